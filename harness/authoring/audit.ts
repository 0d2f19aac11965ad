import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { measure } from '../analysis/metrics.ts';
import { codePath, loadLesson } from '../catalog/catalog.ts';
import type { Check } from '../grader/checks.ts';
import type { ExamOptions } from '../grader/examination.ts';
import { grade, type Verdict } from '../grader/grade.ts';
import { type Lesson, type LessonName, labScenario } from '../grader/lesson.ts';
import type { Workbench } from '../grader/workbench.ts';
import type { RunEvent, RunRecord } from '../record/record.ts';
import type { FaultKind } from '../record/scenario.ts';
import { finalStates } from '../record/workload.ts';
import type { Failure } from '../report/stories.ts';
import { kindsAt } from '../runtime/fault-kinds.ts';
import { readText } from '../runtime/text-file.ts';
import { shopWorkload } from '../shop/workload.ts';
import { makeTempFolder } from '../temp-folder.ts';
import { idlers, type Specimen, specimensOf } from './specimens.ts';

/** One thing that every lesson must have or do. */
export interface Requirement {
  title: string;
  /** What is missing or wrong, in plain sentences. */
  faults(workbench: Workbench): Promise<string[]>;
}

/** Nothing after this one can be tested unless it holds. */
export const MANIFEST_LOADS = 'its manifest and schemas load';

const FILES = {
  'lessons/*/README.md': 'the brief',
  'lessons/*/hints.md': 'the hints',
  'lessons/*/exercise.ts': "the learner's copy of the starter",
  'checks/*/starter.ts': 'the code that the learner begins with',
  'solutions/*/solution.ts': 'the repaired starter',
  'solutions/*/README.md': 'the debrief',
};

/** Each sentence among the results is a fault. */
type Test = (lesson: Lesson, workbench: Workbench) => Promise<unknown[]>;

/** For `txlings test` and for vitest alike. */
export function requirementsOf(name: LessonName, starterHarm = /./): Requirement[] {
  const starter = graded(codePath(name, 'starter'), ({ checks: [{ id, failure } = {}] }) => [
    rejectionFault(failure, { rejectedBy: id }),
    failure && !starterHarm.test(failure.harm) && `It fails for another reason: ${failure.harm}`,
  ]);
  const tests = new Map<string, Test>([
    [MANIFEST_LOADS, async (lesson) => lesson.loadChecks()],
    ['it has hints, checks and rules for each step', structureFaults],
    ['the starter fails the first check, for its stated reason', starter],
    ['the solution passes, under every scripted fault', solutionFaults],
    ['it rejects services that do no work', idlerFaults],
    ['the lab can measure it', labFaults],
  ]);
  for (const it of specimensOf(name, 'right')) {
    tests.set(`it accepts right/${it.name}`, graded(it.file, failuresOf));
  }
  for (const it of specimensOf(name, 'wrong')) {
    const faults = ({ checks }: Verdict): unknown[] => [
      rejectionFault(checks.find(({ id }) => id === it.rejectedBy)?.failure, it),
    ];
    tests.set(`it rejects wrong/${it.name}`, (lesson, workbench) =>
      graded(
        it.file,
        faults,
        it.needsDeep ? { deep: { schedules: 0 } } : {},
      )(withOnly(it.rejectedBy, lesson), workbench),
    );
  }
  const run = async (test: Test, workbench: Workbench): Promise<string[]> =>
    (await test(await loadLesson(name), workbench)).filter((it) => typeof it === 'string');
  return [
    { title: 'it has all its files', faults: async () => missingFiles(name) },
    ...[...tests].map(([title, test]) => ({ title, faults: run.bind(undefined, test) })),
  ];
}

/** One failing check decides a verdict. The first stays, since it shows whether the code runs at all. */
function withOnly(checkId: string | undefined, lesson: Lesson): Lesson {
  const isKept = ({ id }: Check, index: number): boolean => index === 0 || id === checkId;
  return { ...lesson, loadChecks: async () => (await lesson.loadChecks()).filter(isKept) };
}

function graded(
  file: string,
  faults: (verdict: Verdict) => unknown[],
  options: Partial<ExamOptions> = {},
): Test {
  return async (lesson, workbench) => {
    if (!existsSync(file)) return [`There is no ${basename(file)} to grade.`];
    return faults((await grade(workbench, lesson, file, { seed: 1, ...options })).verdict);
  };
}

export function failuresOf({ checks }: Verdict): string[] {
  return checks.filter((it) => it.failure).map((it) => `It fails ${it.id}: ${it.message}`);
}

/** Wrong code must fail for the harm that it does: code that cannot run proves nothing. */
export function rejectionFault(
  failure: Failure | undefined,
  { rejectedBy, rule }: Pick<Specimen, 'rejectedBy' | 'rule'>,
): string | undefined {
  if (!rejectedBy) return 'It needs a first line such as: // Rejected by: check-id (rule-id)';
  if (!failure) return `The check ${rejectedBy} does not fail on it.`;
  if (failure.problem) return `It cannot run: ${failure.harm}`;
  if (!rule || failure.rule === rule) return undefined;
  return `It should break ${rule}, but: ${failure.harm}`;
}

function missingFiles({ root, folder }: LessonName): string[] {
  return Object.entries(FILES).flatMap(([pattern, what]) => {
    const path = pattern.replace('*', folder);
    const isThere = readText(join(root, path))?.trim();
    return isThere ? [] : `${path} is missing or empty. It holds ${what}.`;
  });
}

async function structureFaults(lesson: Lesson): Promise<unknown[]> {
  const { root, folder, steps, bases } = lesson;
  const checks = await lesson.loadChecks();
  const hints = ['## Hint 1', '## Hint 2', '## Hint 3'];
  const wanted =
    steps?.flatMap((title, index) => [`# Step ${index + 1}: ${title}`, ...hints]) ?? hints;
  const text = readText(join(root, 'lessons', folder, 'hints.md'));
  const headings = text?.match(/^(?:# Step \d+: .+|## Hint \d)$/gm);
  const numbers = steps?.map((_, index) => index + 1) ?? [undefined];
  const names = [...checks.map(({ id }) => id), ...Object.keys(bases)];
  const twice = names.find((name, index) => names.indexOf(name) < index);
  return [
    `${headings}` !== `${wanted}` && `hints.md needs these headings: ${wanted.join(', ')}.`,
    `${[...new Set(checks.map(({ step }) => step))]}` !== `${numbers}` &&
      'The checks must follow the manifest\'s "steps", each with its number in "step".',
    twice && `Two checks or bases are named ${twice}, and replay= takes either.`,
    !lesson.invariants.some(({ when }) => when === 'eventually') &&
      "It has no rule that holds 'eventually', so unfinished work goes unnoticed.",
    !checks.at(-1)?.last &&
      'The last check should be searchCheck(), which tries a fault at every step.',
  ];
}

async function idlerFaults(lesson: Lesson, workbench: Workbench): Promise<unknown[]> {
  const { method, statuses } = lesson.workload;
  const scratch = makeTempFolder();
  const bodies = lesson.crashTest
    ? ['response.end()']
    : [
        ...Object.keys(statuses).map((it) => `return { status: ${JSON.stringify(it)} }`),
        "throw new Error('later')",
      ];
  const written = bodies.map((body, index) => {
    const file = join(scratch, `idler-${index}.ts`);
    const server = `require('node:http').createServer((_, response) => ${body}).listen(process.env.PORT);`;
    writeFileSync(
      file,
      lesson.crashTest ? server : `export default () => ({ async ${method}() { ${body}; } });`,
    );
    return { name: `A ${method} that does nothing but "${body}"`, file };
  });
  const faults: unknown[] = [];
  try {
    for (const { name, file } of lesson.workload === shopWorkload ? idlers() : written) {
      const fault = `${name} passes. Add a rule that it breaks, as one that holds 'eventually'.`;
      faults.push(...(await graded(file, ({ passed }) => [passed && fault])(lesson, workbench)));
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return faults;
}

/** A check whose fault never strikes passes without testing anything. */
async function solutionFaults(lesson: Lesson, workbench: Workbench): Promise<unknown[]> {
  const missed = new Set<string>();
  const hear = ({ scenario, events }: RunRecord): void => {
    const struck = events.flatMap(faultThatStruck);
    for (const { kind, operation } of scenario.faults) {
      if (!struck.includes(kind)) missed.add(`The fault ${kind} at ${operation} never strikes it.`);
    }
  };
  const failures = await graded(codePath(lesson, 'solution'), failuresOf, { onRun: hear })(
    lesson,
    workbench,
  );
  // A lesson about orders may aim a fault at designs other than its solution's.
  return failures.length > 0 || lesson.workload === shopWorkload ? failures : [...missed];
}

/** A fault does nothing at a step of another sort, as a deadlock does at a call. */
function faultThatStruck(event: RunEvent): FaultKind[] {
  if (!('fault' in event) || !event.fault) return [];
  return event.type === 'lease' || kindsAt(event).includes(event.fault) ? [event.fault] : [];
}

async function labFaults(lesson: Lesson, workbench: Workbench): Promise<unknown[]> {
  const { workload } = lesson;
  if (workload === shopWorkload || lesson.crashTest) return [];
  const system = await workbench.prepare(lesson, codePath(lesson, 'solution'));
  const record = await workbench.run(system, labScenario(lesson, { chaos: 'off' }));
  lesson.figures?.(record);
  const { completion, mismatches } = measure(record);
  const goal = `${finalStates(workload)[0]} in ${workload.table}`;
  return [
    !completion &&
      `With the solution, no ${workload.noun} ends ${goal}. See the workload's states.`,
    mismatches > 0 && `With no chaos, the lab counts ${mismatches} mismatches for the solution.`,
  ];
}
