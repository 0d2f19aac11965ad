import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { MANIFEST_LOADS, type Requirement, requirementsOf } from '../../authoring/audit.ts';
import { specimensOf } from '../../authoring/specimens.ts';
import { checksUrl, codePath, workspaceRoot } from '../../catalog/catalog.ts';
import type { LessonName } from '../../grader/lesson.ts';
import { colour, printable, wrap } from '../../report/text.ts';
import { ProblemError } from '../../runtime/problem.ts';
import { readLossy } from '../../runtime/text-file.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { chooseLesson } from '../../terminal/lesson-choice.ts';
import { flag, parseArguments } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { TypeChecker } from '../../tutor/type-checker.ts';
import { UsageError } from '../../usage-error.ts';

export const help = [
  'npx txlings test LESSON [json]    tests a lesson that you are writing',
  '',
  'It says what is missing: files, hints, a starter that fails, a solution that',
  'passes, rules that reject wrong code. More: docs/adding-a-lesson.md',
];

export async function main(args: string[]): Promise<number> {
  const { words, options } = parseArguments(args, { json: flag }, 1);
  if (!words[0])
    throw new UsageError('unknown-lesson', 'Name a lesson, as in: npx txlings test 50');
  const name = chooseLesson(words[0]);
  const results: { title: string; faults: string[] }[] = [];
  await withWorkbench({}, async (workbench) => {
    for (const requirement of [...requirementsOf(name), ...ownRequirements(name)]) {
      const faults = await requirement.faults(workbench).catch((error: unknown) => {
        if (error instanceof UsageError || error instanceof ProblemError) return [error.message];
        throw error;
      });
      results.push({ title: requirement.title, faults });
      const mark = faults.length > 0 ? colour.red('✗') : colour.green('✓');
      const lines = faults.join('\n').split('\n').filter(Boolean).map(printable);
      const title = `${mark} ${printable(requirement.title)}`;
      // A story's lines are indented and fitted already, and wrapping would undo their columns.
      const fitted = lines.flatMap((it) => (it.startsWith(' ') ? it : wrap(it, 2)));
      if (!options.json) print([title, ...fitted]);
      if (faults.length > 0 && requirement.title === MANIFEST_LOADS) break;
    }
  });

  const passed = results.every(({ faults }) => faults.length === 0);
  const isBare = passed && specimensOf(name, 'wrong').length === 0;
  const advice = isBare
    ? [`Next, put mistakes that it must reject in checks/${name.folder}/wrong/.`]
    : [];
  if (options.json) printJson({ lesson: name.number, passed, results });
  else print(['', `Lesson ${name.handle} is ${passed ? 'ready' : 'not ready'}.`, ...advice]);
  return passed ? 0 : 1;
}

/** Not among the vitest tests, which stay green while a learner works on an exercise. */
function ownRequirements(name: LessonName): Requirement[] {
  const [mine, starter] = [codePath(name, 'mine', workspaceRoot()), codePath(name, 'starter')];
  const files = [fileURLToPath(checksUrl(name, 'lesson.ts')), starter, codePath(name, 'solution')];
  const advice = `They differ. To copy the starter over it: npm run lesson ${name.handle} reset`;
  async function typeMistakes(): Promise<string[]> {
    const checker = new TypeChecker(name.root);
    const mistakes = files.filter(existsSync).flatMap((file) => checker.check(file).mistakes);
    return [...new Set(mistakes.map(({ source, message }) => `${source}: ${message}`))];
  }
  const stale = async (): Promise<string[]> =>
    readLossy(mine) === readLossy(starter) ? [] : [advice];
  return [
    { title: 'exercise.ts is the starter', faults: stale },
    { title: 'its types check', faults: typeMistakes },
  ];
}
