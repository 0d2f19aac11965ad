import { plural } from '../analysis/format.ts';
import type { Grading } from '../grader/grade.ts';
import type { LessonName } from '../grader/lesson.ts';
import { subjectFacts } from '../record/subjects.ts';
import { pluralOf } from '../record/workload.ts';
import { formatLanes } from '../report/lanes.ts';
import { colour, wrap } from '../report/text.ts';
import { formatTimeline } from '../report/timeline.ts';
import { UsageError } from '../usage-error.ts';

/** More subjects than this in one timeline cannot be followed. */
const MAX_SUBJECTS = 3;

/** The run behind a verdict, step by step. Of a crowd, it follows the subject of the story. */
export function timelineOf(
  { verdict, record, subject }: Grading,
  { handle }: LessonName,
  wanted?: string,
): string[] {
  const failed = verdict.checks.find(({ failure }) => failure);
  const check = failed ?? verdict.checks[0];
  if (!record || !check) return ['There is no timeline, since the code did not run.'];

  const { workload } = record;
  const { noun } = workload;
  const ids = subjectFacts(record).map((facts) => facts.subject);
  const asked = ids.find((id) => id === wanted || id.endsWith(`-${wanted}`));
  if (wanted && !asked) {
    const known = ids.length > 1 ? `${ids[0]} to ${ids.at(-1)}` : `only ${ids[0]}`;
    throw new UsageError('bad-option', `There is no ${noun} "${wanted}". This run has ${known}.`);
  }
  const told = ids.find((id) => id === subject);
  const followed = asked ?? (ids.length > MAX_SUBJECTS ? (told ?? ids[0]) : undefined);
  const others = `One of ${plural(ids.length, noun, pluralOf(workload))}. For another: npm run lesson ${handle} timeline ${noun === 'order' ? noun : 'subject'}=ID`;
  return [
    ...wrap(`${failed ? colour.red('✗') : colour.green('✓')} ${colour.bold(check.title)}`),
    '',
    ...formatLanes(record),
    '',
    ...(followed && ids.length > 1
      ? [...wrap(`${colour.bold(followed)}: ${colour.dim(others)}`), '']
      : []),
    ...formatTimeline(record, followed),
  ];
}
