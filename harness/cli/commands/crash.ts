import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { count, plural } from '../../analysis/format.ts';
import { describeCalmRun } from '../../crash/calm-run.ts';
import { CrashFile } from '../../crash/crash-file.ts';
import { CrashTest, type Scope, type Verdict } from '../../crash/crash-test.ts';
import { basesOf } from '../../crash/plan.ts';
import { refuseLongScenarios } from '../../crash/request-limit.ts';
import { ALL_FAULTS } from '../../record/scenario.ts';
import { type Failure, failureText, formatFailure } from '../../report/stories.ts';
import { colour, printable, wrap } from '../../report/text.ts';
import { formatTimeline } from '../../report/timeline.ts';
import { WorkerRunner } from '../../runner/workers.ts';
import { ProblemError } from '../../runtime/problem.ts';
import { parseSchedule } from '../../search/schedule.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { CODE_OPTIONS, typedIn } from '../../terminal/lesson-choice.ts';
import { badOption, flag, parseWithPath } from '../../terminal/options.ts';
import { print, printJson, warn } from '../../terminal/output.ts';
import { ProgressBar } from '../../terminal/progress-bar.ts';
import { reportLines } from '../../terminal/report.ts';
import { UsageError } from '../../usage-error.ts';
import { reportOnCrash } from '../crash-report.ts';
import { LESSON_OPTIONS, type LessonOptions, searchOptions, shellWord } from '../lesson-options.ts';
import { missedFaultNotice, replayRunner } from '../replaying.ts';

const { json, deep, budget, workers, replay, report } = LESSON_OPTIONS;
const OPTIONS = {
  replay,
  quick: flag,
  deep,
  budget,
  seed: CODE_OPTIONS.seed,
  workers,
  report,
  json,
};

type Options = LessonOptions & { quick?: boolean };

export const help = [
  'npx txlings crash FILE    crashes your own service at every statement and call',
  '',
  '  quick            single faults only',
  '  deep             every pair of faults, then budget=N random schedules',
  '  replay=SCHEDULE  run one schedule, and show all of it',
  '  report[=PATH]    write the failing run, or else the first, as HTML',
  '  seed=N  workers=N  json',
  '',
  'Exit code: 0 if it passed, 1 if a rule broke, 2 if there is no verdict.',
  'To start: npx txlings new crash-test. More: docs/crash-testing.md',
];

export async function main(args: string[]): Promise<number> {
  const { path: typed, options } = parseWithPath(args, OPTIONS);
  if (!typed)
    throw badOption(
      'Name a crash test, as in: npx txlings crash pay.crash.ts\nTo write one: npx txlings new crash-test',
    );
  if (options.quick && options.deep) throw badOption('Choose quick or deep, not both.');
  const path = resolve(typedIn(), typed);
  if (!existsSync(path) || !statSync(path).isFile())
    throw new UsageError('no-file', `There is no file ${path}.`);

  const file = new CrashFile(realpathSync(path));
  const verdict = await examine(file, options).catch((error: unknown) => {
    // An endless loop is no verdict on a rule.
    throw error instanceof ProblemError
      ? new UsageError(`service-${error.problem.kind}`, error.message)
      : error;
  });
  const { schedules, failures, scope } = verdict;
  const written = options.report ? await reportOnCrash(file.path, verdict, options.report) : {};
  const seed = options.seed === undefined ? '' : ` seed=${options.seed}`;
  const commandFor = ({ replay }: Failure): string =>
    `npx txlings crash ${shellWord(typed)} replay=${replay}${seed}`;
  if (options.json) {
    const told = failures.map((it) => ({
      rule: it.rule,
      message: failureText(it),
      replay: it.replay,
      command: commandFor(it),
    }));
    const found = told.length > 0 && { failure: told[0], failures: told };
    printJson({ passed: !found, schedules, ...scope, ...found, ...written });
  } else {
    const lines = options.replay
      ? replayLines(verdict)
      : searchLines(basename(path), verdict, commandFor);
    print([...lines, ...reportLines(written)]);
  }
  return failures.length > 0 ? 1 : 0;
}

async function examine(file: CrashFile, options: Options): Promise<Verdict> {
  const bar = new ProgressBar();
  const examOptions = searchOptions(options, bar);
  const test = await file.load();
  const schedule =
    options.replay && parseSchedule(options.replay, { bases: basesOf(test), kinds: ALL_FAULTS });
  if (typeof schedule === 'string') throw badOption(`Cannot replay: ${schedule}.`);
  if (!schedule) await refuseLongScenarios(await file.load());
  const runner = schedule ? replayRunner(options.json) : new WorkerRunner(options.workers);
  return withWorkbench({ db: 'postgres', runner }, async (workbench) => {
    const crashTest = await CrashTest.prepare(file.path, test, workbench, examOptions);
    for (const line of crashTest.notice?.split('\n') ?? []) warn(line);
    return schedule
      ? crashTest.replay(schedule, { isHeard: true })
      : crashTest.search(options.quick);
  }).finally(() => bar.clear());
}

function searchLines(
  name: string,
  { schedules, coverage, failures, scope }: Verdict,
  commandFor: (failure: Failure) => string,
): string[] {
  if (failures.length > 0) {
    return failures.flatMap((failure, index) => {
      const heading = index === 0 ? printable(name) : `Also (${index + 1} of ${failures.length})`;
      // One story at a time: the others may go with the first one's cause.
      const told = index === 0 ? failure : { ...failure, steps: [] };
      return [
        ...(index === 0 ? [] : ['']),
        ...wrap(`${colour.red('✗')} ${heading}: ${colour.bold(printable(failure.rule ?? ''))}`),
        ...formatFailure(told, colour),
        ...(index === 0 ? ['', '  See every step:'] : []),
        `  ${printable(commandFor(failure))}`,
      ];
    });
  }
  const { bases = 0, singles = 0, variations, pairs, possiblePairs = 0, random } = coverage ?? {};
  const tried = [
    plural(bases, 'scenario'),
    plural(singles, 'single fault'),
    variations && `${count(variations)} other timings and repeated faults`,
    pairs && `${count(pairs)} of ${plural(possiblePairs, 'pair')}`,
    random && plural(random, 'random schedule'),
  ];
  return [
    ...wrap(
      `${colour.green('✓')} ${printable(name)}: every rule held in ${plural(schedules, 'schedule')}.`,
    ),
    ...wrap(colour.dim(`${tried.filter(Boolean).join(', ')}.`), 2),
    ...(scope ? scopeLines(scope) : []),
  ];
}

function scopeLines({ withNoFault, faultsOff, rulesOff }: Scope): string[] {
  const section = (heading: string, items: string[]): string[] =>
    items.length > 0 ? ['', `  ${heading}`, ...items.flatMap((it) => wrap(printable(it), 4))] : [];
  return [
    ...section('With no fault:', withNoFault.map(describeCalmRun)),
    ...section('Switched off:', [...faultsOff, ...rulesOff.map((it) => `the rule ${it} (allow)`)]),
  ];
}

function replayLines({ record, failures: [failure] }: Verdict): string[] {
  return [
    ...formatTimeline(record),
    '',
    ...missedFaultNotice(record),
    ...(failure
      ? [
          colour.red(`✗ ${printable(failure.rule ?? '')}`),
          ...formatFailure({ ...failure, steps: [] }, colour),
        ]
      : [colour.green('✓ Every rule holds in this one schedule.')]),
  ];
}
