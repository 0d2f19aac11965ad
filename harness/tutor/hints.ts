import { join } from 'node:path';
import type { CheckHeading } from '../grader/checks.ts';
import type { Lesson } from '../grader/lesson.ts';
import { renderMarkdown } from '../report/markdown.ts';
import { colour, wrap } from '../report/text.ts';
import { readText } from '../runtime/text-file.ts';
import { UsageError } from '../usage-error.ts';
import type { Progress } from '../workspace/progress.ts';

export interface Hint {
  /** What the progress file remembers it by. */
  name: string;
  text: string;
}

/** The failing check's own hint, then those of its step in hints.md. */
export function hintsFor(markdown: string, { id, step, hint }: CheckHeading): Hint[] {
  const sections = markdown.split(/^(?=# Step \d+:)/m);
  const section = sections.find((it) => it.startsWith(`# Step ${step}:`)) ?? markdown;
  const [, ...texts] = section.split(/^## Hint \d+ *$/m);
  return [
    ...(hint ? [{ name: id, text: hint }] : []),
    ...texts.map((text, index) => ({ name: `${step ?? 1}.${index + 1}`, text: text.trim() })),
  ];
}

/**
 * The next hint for the check that fails, or the one with the number `wanted`. Once all have been
 * seen, it gives them together. `more` says how to ask for another.
 */
export async function nextHint(
  lesson: Lesson,
  progress: Progress,
  { failing, wanted, more }: { failing?: string; wanted?: number; more: string },
): Promise<string[]> {
  const { failed, hints: seen = [] } = progress.of(lesson);
  const checks = await lesson.loadChecks();
  const check = checks.find(({ id }) => id === (failing ?? failed?.check)) ?? checks[0];
  const markdown = readText(join(lesson.root, 'lessons', lesson.folder, 'hints.md')) ?? '';
  const hints = check ? hintsFor(markdown, check) : [];
  if (wanted && wanted > hints.length) {
    throw new UsageError('bad-option', `There are ${hints.length} hints here, not ${wanted}.`);
  }

  const next = wanted ? hints[wanted - 1] : hints.find(({ name }) => !seen.includes(name));
  if (next) progress.update(lesson, { hints: [...new Set([...seen, next.name])] });
  const step = check?.step ? `, step ${check.step}: ${lesson.steps?.[check.step - 1]}` : '';
  const hasMore = hints.some((it) => it !== next && !seen.includes(it.name));
  const last = `That was the last hint. The answer: npm run lesson ${lesson.handle} diff`;
  return [
    ...(next ? [next] : hints).flatMap((hint) => [
      ...wrap(colour.bold(`Hint ${hints.indexOf(hint) + 1} of ${hints.length}${step}`)),
      '',
      ...renderMarkdown(hint.text, `lessons/${lesson.folder}`),
      '',
    ]),
    ...wrap(colour.dim(hasMore ? `Another: ${more}` : last)),
  ];
}
