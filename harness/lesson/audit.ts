import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { measure } from '../analysis/metrics.ts';
import { grade, type Verdict } from '../grader/grade.ts';
import { type Lesson, type LessonName, labScenario } from '../grader/lesson.ts';
import type { Workbench } from '../grader/workbench.ts';
import { subjectFacts } from '../record/subjects.ts';
import { finalStates } from '../record/workload.ts';
import type { Failure } from '../report/story.ts';
import { readText } from '../runtime/text-file.ts';
import { shopWorkload } from '../shop/workload.ts';
import { codePath, loadLesson } from './catalog.ts';
import { idlers, type Specimen, specimensOf } from './specimens.ts';

/** One thing that every lesson must have or do. */
export interface Requirement {
  title: string;
  /** What is missing or wrong, in plain sentences. */
  faults(workbench: Workbench): Promise<string[]>;
}

const FILES = {
  'lessons/*/README.md': 'the brief',
  'lessons/*/hints.md': 'the hints',
  'lessons/*/exercise.ts': "the learner's copy of the starter",
  'checks/*/starter.ts': 'the code that the learner begins with',
  'solutions/*/solution.ts': 'the repaired starter',
  'solutions/*/README.md': 'the debrief',
};

/** For `txlings test` and for vitest alike. */
export function requirementsOf(name: LessonName, starterHarm = /./): Requirement[] {
  const ofLesson = (
    title: string,
    faults: (lesson: Lesson, workbench: Workbench) => Promise<unknown[]>,
  ): Requirement => ({
    title,
    faults: async (workbench) =>
      (await faults(await loadLesson(name), workbench)).filter((it) => typeof it === 'string'),
  });
  const ofVerdict = (
    title: string,
    file: string,
    faults: (verdict: Verdict) => unknown[],
  ): Requirement =>
    ofLesson(title, async (lesson, workbench) =>
      existsSync(file)
        ? faults(await verdictOn(workbench, lesson, file))
        : ['There is no such file to grade.'],
    );

  return [
    { title: 'it has all its files', faults: async () => missingFiles(name) },
    ofLesson('each step has checks and three hints', structureFaults),
    ofVerdict(
      'the starter fails the first check, for its stated reason',
      codePath(name, 'starter'),
      ({ checks: [first] }) => [
        rejectionFault(first?.failure, { rejectedBy: first?.id }) ??
          (!starterHarm.test(first?.failure?.harm ?? '') &&
            `It fails for another reason: ${first?.failure?.harm}`),
      ],
    ),
    ofVerdict('the solution passes', codePath(name, 'solution'), failuresOf),
    ...specimensOf(name, 'right').map(({ name, file }) =>
      ofVerdict(`it accepts right/${name}`, file, failuresOf),
    ),
    ...specimensOf(name, 'wrong').map((specimen) =>
      ofVerdict(`it rejects wrong/${specimen.name}`, specimen.file, ({ checks }) => [
        rejectionFault(checks.find(({ id }) => id === specimen.rejectedBy)?.failure, specimen),
      ]),
    ),
    ofLesson('it rejects services that do no work', idlerFaults),
    ofLesson("the lab finds the solution's rows", rowFaults),
  ];
}

async function verdictOn(workbench: Workbench, lesson: Lesson, file: string): Promise<Verdict> {
  return (await grade(workbench, lesson, file, { seed: 1 })).verdict;
}

export function failuresOf({ checks }: Verdict): string[] {
  return checks.flatMap(({ id, failure, message }) =>
    failure ? `It fails ${id}: ${message}` : [],
  );
}

/** Wrong code must fail for the harm that it does: code that cannot run proves nothing. */
export function rejectionFault(
  failure: Failure | undefined,
  { rejectedBy, rule }: Pick<Specimen, 'rejectedBy' | 'rule'>,
): string | undefined {
  if (!rejectedBy) return 'It needs a first line such as: // Rejected by: check-id (rule-id)';
  if (!failure) return `The check ${rejectedBy} does not fail on it.`;
  if (failure.problem) return `It cannot run: ${failure.harm}`;
  return rule && failure.rule !== rule
    ? `It should break ${rule}, but: ${failure.harm}`
    : undefined;
}

function missingFiles({ root, folder }: LessonName): string[] {
  return Object.entries(FILES).flatMap(([pattern, what]) => {
    const path = pattern.replace('*', folder);
    return readText(join(root, path))?.trim()
      ? []
      : `${path} is missing or empty. It holds ${what}.`;
  });
}

async function structureFaults({
  root,
  folder,
  steps,
  bases,
  loadChecks,
}: Lesson): Promise<unknown[]> {
  const checks = await loadChecks();
  const hints = ['## Hint 1', '## Hint 2', '## Hint 3'];
  const wanted =
    steps?.flatMap((title, index) => [`# Step ${index + 1}: ${title}`, ...hints]) ?? hints;
  const headings = readText(join(root, 'lessons', folder, 'hints.md'))?.match(
    /^(?:# Step \d+: .+|## Hint \d)$/gm,
  );
  const numbers = steps?.map((_, index) => index + 1) ?? [undefined];
  const names = [...checks.map(({ id }) => id), ...Object.keys(bases)];
  const twice = names.find((name, index) => names.indexOf(name) < index);
  return [
    `${headings}` !== `${wanted}` && `hints.md needs these headings: ${wanted.join(', ')}.`,
    `${[...new Set(checks.map(({ step }) => step))]}` !== `${numbers}` &&
      'The checks must follow the manifest\'s "steps", each with its number in "step".',
    twice && `Two checks or bases are named ${twice}, and replay= takes either.`,
    !checks.at(-1)?.last &&
      'The last check should be searchCheck(), which tries a fault at every step.',
  ];
}

async function idlerFaults(lesson: Lesson, workbench: Workbench): Promise<unknown[]> {
  const { method, statuses } = lesson.workload;
  const scratch = mkdtempSync(join(tmpdir(), 'txlings-'));
  const bodies = Object.keys(statuses).map((it) => `return { status: ${JSON.stringify(it)} }`);
  const written = [...bodies, "throw new Error('later')"].map((body, index) => {
    const file = join(scratch, `idler-${index}.ts`);
    writeFileSync(file, `export default () => ({ async ${method}() { ${body}; } });`);
    return { name: `A ${method} that does nothing but "${body}"`, file };
  });
  const faults: string[] = [];
  try {
    for (const { name, file } of lesson.workload === shopWorkload ? idlers() : written) {
      if (!(await verdictOn(workbench, lesson, file)).passed) continue;
      faults.push(
        `${name} passes. Add a rule that it breaks, such as one that holds 'eventually'.`,
      );
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return faults;
}

/** A slip in `table`, `subjectColumn` or `states` would leave the lab and the stories blind. */
async function rowFaults(lesson: Lesson, workbench: Workbench): Promise<unknown[]> {
  const { workload } = lesson;
  if (workload === shopWorkload) return [];
  const system = await workbench.prepare(lesson, codePath(lesson, 'solution'));
  const record = await workbench.run(system, labScenario(lesson, { chaos: 'off' }));
  const [success] = finalStates(workload);
  const succeeded = subjectFacts(record).some(({ planned, state }) => planned && state === success);
  const { mismatches } = measure(record);
  return [
    !succeeded &&
      `With no chaos, no ${workload.noun} ends ${success} in the table ${workload.table}. See the workload's table, subjectColumn and states.`,
    mismatches > 0 && `With no chaos, the lab counts ${mismatches} mismatches for the solution.`,
  ];
}
