import { count, plural } from '../analysis/format.ts';
import type { CheckHeading } from '../grader/checks.ts';
import type { CheckResult, Grading, Verdict } from '../grader/grade.ts';
import type { Lesson } from '../grader/lesson.ts';
import { type Failure, formatFailure } from '../report/stories.ts';
import { colour, hanging, printable, WIDTH, widthOf, wrap } from '../report/text.ts';

const MARKS = { passed: colour.green('✓'), failed: colour.red('✗'), skipped: colour.dim('·') };

/** Lists the checks and explains the first that failed. `repeat` is what follow-up commands need. */
export async function formatVerdict(
  grading: Grading,
  lesson: Lesson,
  repeat: string[],
): Promise<string[]> {
  const { verdict } = grading;
  const overview = [...checklist(verdict, lesson), '', ...(await lanes(grading, lesson))];
  const failed = verdict.checks.find(({ failure }) => failure);
  const heading = headingOf(lesson);
  const { failure } = failed ?? {};
  if (!failed || !failure)
    return [...heading, ...overview, ...passedLines(verdict, lesson, repeat)];

  return [
    ...heading,
    ...(isUngraded(verdict) ? [] : overview),
    ...failureTitle(verdict),
    ...formatFailure(failure, colour),
    '',
    ...nextSteps(failure, lesson, repeat, { hasHint: true }),
    ...(failure.problem ? [] : ['']),
    `${colour.red.bold('Not yet.')} ${plural(verdict.schedules, 'schedule')} ran; the search is unfinished.`,
  ];
}

function isUngraded({ checks: [first] }: Verdict): boolean {
  return !!first?.failure?.problem;
}

export function failureTitle(verdict: Verdict): string[] {
  const title = isUngraded(verdict)
    ? 'Your code could not be graded'
    : verdict.checks.find(({ failure }) => failure)?.title;
  return hanging(`${MARKS.failed} `, colour.red(title));
}

export function nextSteps(
  { replay, problem }: Failure,
  { handle }: Lesson,
  repeat: string[],
  { hasHint }: { hasHint: boolean },
): string[] {
  const command = `npm run lesson ${handle}`;
  return [
    ...(replay ? again([command, ...repeat, `replay=${replay}`]) : []),
    ...(hasHint && !problem ? [`  Hint:  ${command} hint`] : []),
  ];
}

export function headingOf({ number, title }: Lesson): string[] {
  return [colour.bold(`Lesson ${number}: ${title}`), ''];
}

/** No verdict yet: the scripted checks have passed, and the search has begun. */
export function formatSearching(passed: CheckHeading[]): string[] {
  return [
    ...passed.flatMap(({ title }) => hanging(`  ${MARKS.passed} `, title)),
    '',
    `${plural(passed.length, 'scripted check')}: these pass; searching...`,
  ];
}

/** Drawn where they explain the verdict: the pool ran dry, or the lesson is about the pool. */
export function showsLanes({ verdict, record }: Grading, lesson: Lesson): boolean {
  if (!record || record.problem) return false;
  const isFirstRun = verdict.passed || verdict.checks[0]?.status === 'failed';
  const ranDry = record.events.some(({ error }) => error?.name === 'PoolTimeoutError');
  return (!!lesson.lanes && isFirstRun) || (ranDry && !verdict.passed);
}

async function lanes(grading: Grading, lesson: Lesson): Promise<string[]> {
  if (!grading.record || !showsLanes(grading, lesson)) return [];
  const { formatLanes } = await import('../report/lanes.ts');
  return [...formatLanes(grading.record), ''];
}

/** A command must survive being copied, so it is never wrapped. */
function again(words: string[]): string[] {
  const command = printable(words.join(' '));
  return widthOf(command) + 9 <= WIDTH ? [`  Again: ${command}`] : ['  Again:', command];
}

function checklist({ checks }: Verdict, { steps }: Lesson): string[] {
  const line = ({ status, title, needsServer }: CheckResult): string[] => {
    const text = needsServer ? `${title} (needs a server)` : title;
    return hanging(`  ${MARKS[status]} `, status === 'skipped' ? colour.dim(text) : text);
  };
  if (!steps) return checks.flatMap(line);
  return steps.flatMap((title, index) => {
    const own = checks.filter(({ step }) => step === index + 1);
    const heading = `Step ${index + 1}: ${title}`;
    if (own.every(({ status }) => status === 'skipped'))
      return hanging(`${MARKS.skipped} `, colour.dim(heading));
    const isDone = own.every(({ status, needsServer }) => status === 'passed' || needsServer);
    return [...hanging(`${isDone ? MARKS.passed : MARKS.failed} `, heading), ...own.flatMap(line)];
  });
}

export function passedLines(
  verdict: Verdict,
  { number, handle }: Lesson,
  repeat: string[],
): string[] {
  const { schedules, coverage, serialised, checks, notes = [] } = verdict;
  const command = ['npm run lesson', handle, ...repeat.filter((it) => it !== 'db=sqlite')].join(
    ' ',
  );
  const lines = [
    `${colour.green.bold(`Lesson ${number} passed.`)} ${plural(schedules, 'distinct schedule')} ran.`,
  ];
  if (coverage) {
    const { bases, singles, variations, pairs, possiblePairs, random } = coverage;
    const left = possiblePairs - pairs;
    lines.push(
      `Searched: ${plural(bases, 'base scenario')}, all ${plural(singles, 'single fault')}, ` +
        `${plural(variations, 'variation')} of load and time, ` +
        `${count(pairs)} of ${plural(possiblePairs, 'pair')}` +
        (random ? `, ${plural(random, 'random schedule')}.` : '.'),
      colour.dim(
        random
          ? 'Not searched: more than four faults, and all other loads and timings.'
          : `Not searched: ${left ? `the other ${plural(left, 'pair')}, ` : ''}three or more ` +
              `different faults, other loads and timings. For more: npm run lesson ${handle} deep`,
      ),
    );
  }
  const notice =
    'SQLite has one writer, so transactions that would overlap on a server ran in a row. ' +
    'A deadlock, or ids that commit out of order, may show only there:';
  const needsServer = serialised || checks.some((check) => check.needsServer);
  return [
    ...lines.flatMap((line) => wrap(line)),
    ...(needsServer ? wrap(colour.yellow(notice)) : []),
    ...(needsServer ? ['postgres', 'mysql'].map((db) => `  ${printable(command)} db=${db}`) : []),
    ...notes.flatMap(({ source, message }) => [
      '',
      colour.yellow(source ? `Note on ${printable(source)}` : 'Note'),
      ...wrap(message, 2),
    ]),
    '',
    ...wrap(`Next, read the debrief: npm run lesson ${handle} debrief`),
  ];
}
