import { LiveRun } from '../live/run.ts';
import type { RunRecord } from '../record/record.ts';
import type { Runner, RunTask } from '../runner/runner.ts';
import { WorkerScripts } from '../runtime/worker-script.ts';
import { loadWorld } from '../runtime/world.ts';
import type { ScheduleResult } from '../search/trial.ts';
import { UsageError } from '../usage-error.ts';

/** Told of each run before it begins. What it returns is called when the run is over. */
export type Watcher = (run: LiveRun) => () => void;

const MAIN = new URL('../live/main.ts', import.meta.url);
const NEEDS_VIRTUAL_TIME = 'Faults aimed at one statement or call need clock=virtual.';

/** Runs tasks on the real clock, side by side. Broken code rejects with a `ProblemError`. */
export class LiveRunner implements Runner {
  readonly width = Infinity;
  private readonly active = new Map<LiveRun, Promise<RunRecord>>();
  private readonly scripts = new WorkerScripts(MAIN);
  private isClosed = false;

  constructor(private readonly watch?: Watcher) {}

  async run({ system, scenario }: RunTask): Promise<RunRecord> {
    if (scenario.faults.length > 0) throw new UsageError('bad-option', NEEDS_VIRTUAL_TIME);
    const world = await loadWorld(system.source);
    if (this.isClosed) throw interrupted();
    const program = await this.scripts.scriptFor(system.source);
    if (this.isClosed) throw interrupted();
    const run = new LiveRun(world, program, system, scenario);
    const unwatch = this.watch?.(run);
    const result = run.run().finally(() => {
      this.active.delete(run);
      unwatch?.();
    });
    this.active.set(run, result);
    return result;
  }

  tryAll(): Promise<ScheduleResult[]> {
    return Promise.reject(new UsageError('bad-option', NEEDS_VIRTUAL_TIME));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const run of this.active.keys()) run.fail(interrupted());
    await Promise.allSettled(this.active.values());
    await this.scripts.close();
  }
}

function interrupted(): Error {
  return new Error('The live run was interrupted.');
}
