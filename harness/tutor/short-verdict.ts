import { plural } from '../analysis/format.ts';
import type { Grading } from '../grader/grade.ts';
import type { Lesson } from '../grader/lesson.ts';
import { formatSteps, legendOf, type StoryLine } from '../report/step-lines.ts';
import { colour, printable, truncate, WIDTH, wrap } from '../report/text.ts';
import { failureTitle, nextSteps, passedLines, showsLanes } from './verdict.ts';

/** Three lines, less what wrapping wastes. */
const MAX_HARM_LENGTH = 215;
const FEWEST_STEPS = 2;

export interface Fit {
  rows: number;
  /** The command for a hint is left out where a key gives one. */
  hasKeys: boolean;
}

/**
 * A verdict for a terminal that cannot show all of it: the harm, its picture and the next step.
 * It gives up the list of checks, then blank lines, then the middle of the story.
 */
export async function formatShortVerdict(
  grading: Grading,
  lesson: Lesson,
  repeat: string[],
  { rows, hasKeys }: Fit,
): Promise<string[]> {
  const { verdict, record } = grading;
  const lane =
    record && showsLanes(grading, lesson)
      ? (await import('../report/lanes.ts')).formatOneLane(record)
      : [];
  const heading = oneLineHeading(grading, lesson);
  const failed = verdict.checks.find(({ failure }) => failure);
  if (!failed?.failure) {
    const whole = [heading, ...lane, '', ...passedLines(verdict, lesson, repeat)];
    const tight = whole.filter(Boolean);
    if (tight.length <= rows) return whole.length <= rows ? whole : tight;
    return [...tight.slice(0, rows - 2), colour.dim('  … and more'), ...tight.slice(-1)];
  }

  const { harm, setting, steps, question } = failed.failure;
  const harmLines = [
    heading,
    ...failureTitle(verdict),
    ...wrap(colour.bold(shortHarm(printable(harm))), 2),
    ...(setting ? wrap(setting, 2) : []),
  ];
  const asked = question ? wrap(question, 2) : [];
  const next = nextSteps(failed.failure, lesson, repeat, { hasHint: !hasKeys });
  const legend = legendOf(steps);
  const story = [...formatSteps(steps, colour), ...(legend ? wrap(colour.dim(legend), 2) : [])];
  const roomy = [harmLines, lane, story, asked, next]
    .filter((part) => part.length > 0)
    .flatMap((part, index) => (index > 0 ? ['', ...part] : part));
  if (roomy.length <= rows) return roomy;
  const around = (lines: string[]): string[] => [
    ...harmLines,
    ...lane,
    ...lines,
    ...asked,
    ...next,
  ];
  if (around(story).length <= rows) return around(story);
  return around(shortStory(steps, rows - around([]).length));
}

/** As many whole sentences as fit. */
function shortHarm(harm: string): string {
  const cut = truncate(harm, MAX_HARM_LENGTH);
  return cut === harm ? harm : (/^.*\.(?= [A-Z])/s.exec(cut)?.[0] ?? cut);
}

function oneLineHeading(
  { verdict: { checks } }: Grading,
  { number, title, steps }: Lesson,
): string {
  const step = checks.find(({ failure }) => failure)?.step;
  const passes = checks.filter(({ status }) => status === 'passed').length;
  const hasFailed = checks.some(({ failure }) => failure);
  const standing = `${hasFailed ? 'Not yet: ' : ''}${steps && step ? `step ${step} of ${steps.length}, ` : ''}${passes} of ${checks.length} checks`;
  const name = truncate(`Lesson ${number}: ${title}`, WIDTH - standing.length - 2);
  return `${colour.bold(name)}  ${hasFailed ? colour.red(standing) : colour.green(standing)}`;
}

/** The faults go last, since they are the cause. Of the rest, the earliest go first. */
function shortStory(steps: StoryLine[], rows: number): string[] {
  const spare = [
    ...steps.filter((it) => !it.injected),
    ...steps.filter((it) => it.injected),
  ].filter((it) => it !== steps.at(-1));
  for (let dropped = 0; ; dropped++) {
    const kept = steps.filter((it) => !spare.slice(0, dropped).includes(it));
    const note = colour.dim(`  (${plural(dropped, 'earlier step')} left out)`);
    const lines = [...(dropped > 0 ? [note] : []), ...formatSteps(kept, colour)];
    if (lines.length <= rows || kept.length <= FEWEST_STEPS) return lines;
  }
}
