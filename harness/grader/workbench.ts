import type { ServerOptions } from '../db/server/driver.ts';
import { type EngineName, openStore, type Store } from '../db/store.ts';
import type { RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import type { Runner } from '../runner/runner.ts';
import { WorkerRunner } from '../runner/workers.ts';
import { ProblemError } from '../runtime/problem.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import type { Lesson } from './lesson.ts';

/** Workers and a place for databases. One serves any number of runs and verdicts. */
export class Workbench {
  /** For a lesson that needs it, whatever the others run on. */
  private postgres?: Promise<Store>;

  private constructor(
    readonly runner: Runner,
    readonly store: Store,
  ) {}

  /** Pass a `LocalRunner` to run learner code in this process, under a debugger. */
  static async open(
    engine: EngineName,
    runner: Runner = new WorkerRunner(),
    options?: ServerOptions,
  ): Promise<Workbench> {
    try {
      return new Workbench(runner, await openStore(engine, options));
    } catch (error) {
      await runner.close();
      throw error;
    }
  }

  /** Throws `ProblemError` if the file does not compile. */
  async prepare(lesson: Lesson, file: string): Promise<SystemUnderTest> {
    return lesson.prepare(lesson.engine ? await this.postgresStore() : this.store, file);
  }

  /** One run that is measured, not judged. Throws `ProblemError` for code that cannot run. */
  async run(system: SystemUnderTest, scenario: Scenario): Promise<RunRecord> {
    const record = await this.runner.run({ system, scenario });
    if (record.problem) throw new ProblemError(record.problem);
    return record;
  }

  async close(): Promise<void> {
    try {
      await this.runner.close();
    } finally {
      await Promise.all([
        this.store.close(),
        this.postgres?.then(
          (it) => it.close(),
          () => {},
        ),
      ]);
    }
  }

  private async postgresStore(): Promise<Store> {
    if (this.store.address.engine === 'postgres') return this.store;
    this.postgres ??= openStore('postgres').catch((error: unknown) => {
      // It may have been installed by the next try.
      this.postgres = undefined;
      throw error;
    });
    return this.postgres;
  }
}
