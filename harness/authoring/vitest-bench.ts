import { afterAll, beforeAll } from 'vitest';
import { type CodeChoice, codePath, findLesson, loadLesson } from '../catalog/catalog.ts';
import type { EngineName } from '../db/store.ts';
import { type Attempt, Examination, type ExamOptions } from '../grader/examination.ts';
import { grade, type Verdict } from '../grader/grade.ts';
import { type LessonName, labScenario } from '../grader/lesson.ts';
import { Workbench } from '../grader/workbench.ts';
import type { RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import { WorkerRunner } from '../runner/workers.ts';

/** 'starter', 'solution' or the path of a file. */
type Code = Exclude<CodeChoice, 'mine'> | (string & {});

export interface TestBench {
  workbench(): Workbench;
  grade(lesson: string, code: Code, options?: Partial<ExamOptions>): Promise<Verdict>;
  /** One check alone. */
  attempt(lesson: string, code: Code, checkId?: string): Promise<Attempt>;
  lab(lesson: string, code: Code, scenario?: Partial<Scenario>): Promise<RunRecord>;
}

/** One workbench for the tests of a file or suite. Test files run side by side, hence one worker. */
export function useWorkbench(
  engine: EngineName = 'sqlite',
  workers = 1,
  workspace?: string,
): TestBench {
  let workbench: Workbench;
  beforeAll(async () => {
    workbench = await Workbench.open(engine, new WorkerRunner(workers));
  });
  afterAll(() => workbench?.close());

  const named = (word: string): LessonName => {
    const name = findLesson(word, workspace);
    if (!name) throw new Error(`There is no lesson ${word}.`);
    return name;
  };
  const fileOf = (word: string, code: Code): string =>
    code === 'starter' || code === 'solution' ? codePath(named(word), code as CodeChoice) : code;

  return {
    workbench: () => workbench,
    async grade(word, code, options) {
      const lesson = await loadLesson(named(word));
      return (await grade(workbench, lesson, fileOf(word, code), { seed: 1, ...options })).verdict;
    },
    async attempt(word, code, checkId) {
      const lesson = await loadLesson(named(word));
      const check = (await lesson.loadChecks()).find(({ id }) => id === checkId);
      if (!check) throw new Error(`Lesson ${word} has no check ${checkId}.`);
      const system = await workbench.prepare(lesson, fileOf(word, code));
      return new Examination(lesson, system, workbench.runner, { seed: 1 }).attempt(check);
    },
    async lab(word, code, scenario) {
      const lesson = await loadLesson(named(word));
      const system = await workbench.prepare(lesson, fileOf(word, code));
      return workbench.run(system, labScenario(lesson, scenario));
    },
  };
}
