import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { Tinypool } from 'tinypool';
import type { Problem, RunData, RunRecord } from '../record/record.ts';
import { guardReportOf, problemInReport } from '../runtime/guard.ts';
import { ProblemError } from '../runtime/problem.ts';
import { HEAP_LIMIT_FLAG } from '../runtime/watchdogs.ts';
import { WorkerScripts } from '../runtime/worker-script.ts';
import { loadWorld, type WorldSource } from '../runtime/world.ts';
import type { ScheduleResult, TryTask } from '../search/trial.ts';
import type { RunOptions } from '../sim/simulation.ts';
import { UsageError } from '../usage-error.ts';
import type { Runner, RunTask } from './runner.ts';
import type { WorkerMessage } from './worker.ts';

const WORKER_FLAGS = [
  HEAP_LIMIT_FLAG,
  // Runs make much short-lived garbage, which a larger nursery collects less often.
  '--min-semi-space-size=8',
  // Node 20 optimises sooner than a verdict repays. Later versions do not know this flag.
  ...(process.versions.node.startsWith('20.') ? ['--interrupt-budget=1000000'] : []),
];

export const DEFAULT_WORKERS = Math.min(availableParallelism(), 8);

/** Runs learner code in child processes, so that nothing it does can hang or end the grader. */
export class WorkerRunner implements Runner {
  private pool?: Tinypool;
  private readonly scripts = new WorkerScripts(new URL('worker.ts', import.meta.url));
  private readonly pending = new Set<Promise<unknown>>();
  private isClosed = false;

  constructor(
    readonly width: number = DEFAULT_WORKERS,
    private readonly onLog?: RunOptions['onLog'],
  ) {
    this.pool = startPool(width, this.scripts.folder);
  }

  /** Begins on the workers' script, which would otherwise wait for the first task. */
  expect(...sources: WorldSource[]): void {
    this.scripts.begin(sources);
  }

  async run(task: RunTask): Promise<RunRecord> {
    const data = await this.send<RunData>('run', task);
    return { ...data, workload: (await loadWorld(task.system.source)).workload };
  }

  tryAll(task: TryTask): Promise<ScheduleResult[]> {
    return this.send('tryAll', task);
  }

  /** A search that has found its failure leaves the schedules after it running. */
  async idle(): Promise<void> {
    await Promise.allSettled(this.pending);
  }

  /** Ends the workers, whatever they are running. The next task starts new ones. */
  async renew(): Promise<void> {
    const { pool } = this;
    this.pool = undefined;
    this.pending.clear();
    await pool?.destroy();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.renew();
    await this.scripts.close();
  }

  private send<Result>(name: string, task: RunTask | TryTask): Promise<Result> {
    if (!this.isClosed) this.pool ??= startPool(this.width, this.scripts.folder);
    const result = this.sendTo<Result>(this.pool, name, task);
    this.pending.add(result);
    return result.finally(() => this.pending.delete(result));
  }

  private async sendTo<Result>(
    pool: Tinypool | undefined,
    name: string,
    task: RunTask | TryTask,
  ): Promise<Result> {
    const filename = pool && (await this.scripts.scriptFor(task.system.source));
    // A destroyed pool would start a new worker, which nobody would end.
    if (!filename || pool !== this.pool) throw new Error('The workers were closed.');
    let report: string | undefined;
    let problem: Problem | undefined;
    const channel = {
      postMessage: (message: WorkerMessage): void => {
        if ('pid' in message) report = guardReportOf(this.scripts.folder, message.pid);
        else if ('problem' in message) problem = message.problem;
        else this.onLog?.(message.instance, message.text);
      },
    };
    try {
      return await pool.run(task, { filename: pathToFileURL(filename).href, name, channel });
    } catch (error) {
      // tinypool gives this error no code.
      if (!report || (error as Error).message !== 'Worker exited unexpectedly')
        throw revived(error);
      // Code that spins once its run has been ended is no news: what ended the run is.
      throw new ProblemError(problem ?? causeOfDeath(report));
    }
  }
}

function startPool(maxThreads: number, folder: string): Tinypool {
  const pool = new Tinypool({
    runtime: 'child_process',
    serialization: 'advanced',
    minThreads: 1,
    maxThreads,
    idleTimeout: 3_600_000,
    execArgv: WORKER_FLAGS,
    // One time zone and locale, so that a verdict does not depend on where the learner lives.
    env: { TZ: 'UTC', LC_ALL: 'C', TXLINGS_PARENT: String(process.pid), TXLINGS_FOLDER: folder },
  });
  // A worker that dies between tasks is replaced; one that dies in a task fails that task.
  return pool.on('error', () => {});
}

function causeOfDeath(report: string): Problem {
  const stopped = existsSync(report) && problemInReport(readFileSync(report, 'utf8'));
  const message =
    'The service ended its process or ran out of memory (2 GB). Look for an endless loop.';
  return stopped || { kind: 'exit', message };
}

/** Errors cross the process boundary as plain objects. */
function revived(error: unknown): unknown {
  const { name, message, code } = error as UsageError;
  if (name === 'UsageError') return new UsageError(code, message);
  return error instanceof Error ? error : Object.assign(new Error(message), error, { name });
}
