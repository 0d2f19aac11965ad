import { afterAll, beforeAll } from 'vitest';
import { Workbench } from '../../harness/grader/workbench.ts';
import { WorkerRunner } from '../../harness/runner/workers.ts';
import { Runs } from './runs.ts';

/** One set of runs for the tests of a file, so that none is made twice. */
export function useRuns(): () => Runs {
  let workbench: Workbench;
  let runs: Runs;
  beforeAll(async () => {
    workbench = await Workbench.open('sqlite', new WorkerRunner(1));
    runs = new Runs(workbench);
  });
  afterAll(() => workbench?.close());
  return () => runs;
}
