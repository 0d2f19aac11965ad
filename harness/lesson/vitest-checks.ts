import { afterAll, beforeAll, describe, test } from 'vitest';
import type { EngineName } from '../db/store.ts';
import { Examination } from '../grader/examination.ts';
import { Workbench } from '../grader/workbench.ts';
import { DEFAULT_SCENARIO } from '../record/scenario.ts';
import { failureText } from '../report/stories.ts';
import { ProblemError } from '../runtime/problem.ts';
import { codePath, lessonBeside, loadLesson } from './catalog.ts';

/** Makes each of a lesson's checks a vitest test. `npm run check` passes options by environment. */
export async function registerChecks(moduleUrl: string): Promise<void> {
  const name = lessonBeside(moduleUrl);
  const lesson = await loadLesson(name);
  const checks = await lesson.loadChecks();
  const { TXLINGS_FILE, TXLINGS_DB = 'sqlite', TXLINGS_SEED = DEFAULT_SCENARIO.seed } = process.env;
  const file = TXLINGS_FILE ?? codePath(name, 'mine');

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
