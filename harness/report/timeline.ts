import { plural } from '../analysis/format.ts';
import type { RunRecord } from '../record/record.ts';
import { type Step, stepsOf, Weight } from './steps.ts';
import { formatSteps, keyOfStep, type StoryLine } from './stories.ts';
import { colour } from './text.ts';

/** All that happened, or all that concerns one subject. Each stretch of idle polls is one line. */
export function formatTimeline(record: RunRecord, subject?: string): string[] {
  const lines: StoryLine[] = [];
  const seen = new Set<string>();
  let skipped: Step[] = [];

  function summariseSkipped(): void {
    const [first] = skipped;
    const text = `... ${plural(skipped.length, 'more idle step')}`;
    if (first) lines.push(skipped.length === 1 ? first : { at: first.at, actor: '', text });
    skipped = [];
  }

  for (const step of stepsOf(record, subject)) {
    if (subject && step.subjects.length > 0 && !step.subjects.includes(subject)) continue;
    const key = keyOfStep(step);
    const isIdle = step.weight === Weight.Idle && step.subjects.length === 0;
    if (isIdle && seen.has(key)) {
      skipped.push(step);
      continue;
    }
    seen.add(key);
    summariseSkipped();
    lines.push(step);
  }
  summariseSkipped();
  return formatSteps(lines, colour, true);
}
