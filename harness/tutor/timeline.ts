import { plural } from '../analysis/format.ts';
import type { Grading } from '../grader/grade.ts';
import type { LessonName } from '../grader/lesson.ts';
import type { RunRecord } from '../record/record.ts';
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

  return [
    ...wrap(`${failed ? colour.red('✗') : colour.green('✓')} ${colour.bold(check.title)}`),
    '',
    ...formatLanes(record),
    '',
    ...followOne(record, { wanted, told: subject }, `npm run lesson ${handle} timeline`),
  ];
}

/** Of a crowd, the steps of the subject that is `wanted`, or else of the one that the story `told` of. */
export function followOne(
  record: RunRecord,
  { wanted, told }: { wanted?: string; told?: string },
  command: string,
): string[] {
  const { workload } = record;
  const { noun } = workload;
  const ids = subjectFacts(record).map((facts) => facts.subject);
  const asked = ids.find((id) => id === wanted || id.endsWith(`-${wanted}`));
  if (wanted && !asked) {
    const known = ids.length > 1 ? `${ids[0]} to ${ids.at(-1)}` : `only ${ids[0]}`;
    throw new UsageError('bad-option', `There is no ${noun} "${wanted}". This run has ${known}.`);
  }
  const ofStory = ids.find((id) => id === told) ?? ids[0];
  const followed = asked ?? (ids.length > MAX_SUBJECTS ? ofStory : undefined);
  const others = `One of ${plural(ids.length, noun, pluralOf(workload))}. For another: ${command} ${noun === 'order' ? noun : 'subject'}=ID`;
  return [
    ...(followed && ids.length > 1
      ? [...wrap(`${colour.bold(followed)}: ${colour.dim(others)}`), '']
      : []),
    ...formatTimeline(record, followed),
  ];
}
