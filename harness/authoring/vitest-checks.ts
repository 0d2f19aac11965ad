import { afterAll, beforeAll, describe, test } from 'vitest';
import { codePath, lessonBeside, loadLesson } from '../catalog/catalog.ts';
import type { EngineName } from '../db/store.ts';
import { Examination } from '../grader/examination.ts';
import { NEEDS_SERVER } from '../grader/grade.ts';
import { Workbench } from '../grader/workbench.ts';
import { DEFAULT_SCENARIO } from '../record/scenario.ts';
import { failureText } from '../report/stories.ts';
import { guardThisProcess } from '../runtime/guard.ts';
import { ProblemError } from '../runtime/problem.ts';

/** Makes each of a lesson's checks a vitest test. `npm run check` passes options by environment. */
export async function registerChecks(moduleUrl: string): Promise<void> {
  const name = lessonBeside(moduleUrl);
  const lesson = await loadLesson(name);
  const checks = await lesson.loadChecks();
  const { TXLINGS_FILE, TXLINGS_DB = 'sqlite', TXLINGS_SEED = DEFAULT_SCENARIO.seed } = process.env;
  const file = TXLINGS_FILE ?? codePath(name, 'mine');
  // vitest leaves its workers running when it is ended, and so does a killed `npm run check`.
  if (process.env.TXLINGS_OWNER) guardThisProcess(Number(process.env.TXLINGS_OWNER));

  describe(`Lesson ${lesson.number}: ${lesson.title}`, () => {
    let workbench: Workbench | undefined;
    let exam: Examination | ProblemError;
    let isBroken = false;

    beforeAll(async () => {
      workbench = await Workbench.open(TXLINGS_DB as EngineName);
      try {
        const system = await workbench.prepare(lesson, file);
        exam = new Examination(lesson, system, workbench.runner, { seed: Number(TXLINGS_SEED) });
      } catch (error) {
        if (!(error instanceof ProblemError)) throw error;
        exam = error;
      }
    });
    afterAll(() => workbench?.close());

    for (const check of checks) {
      test(check.title, async ({ skip }) => {
        // An endless loop would cost each check the watchdog's wait.
        if (isBroken) skip();
        if (check.needsRowLocks && TXLINGS_DB === 'sqlite') skip(NEEDS_SERVER);
        isBroken = exam instanceof ProblemError;
        if (exam instanceof ProblemError) throw withoutStack(exam.message);
        const { failure } = await exam.attempt(check);
        isBroken = failure?.problem !== undefined;
        if (failure) throw withoutStack(failureText(failure));
      });
    }
  });
}

/** The grader's frames would only hide the story. */
function withoutStack(message: string): Error {
  return Object.assign(new Error(message), { name: 'Not yet', stack: '' });
}
