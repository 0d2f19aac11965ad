import type { RunRecord } from '../record/record.ts';
import type { Runner, RunTask, ScheduleResult, TryTask } from './tasks.ts';
import { WorkerRunner } from './workers.ts';

/** Workers that can be ended at any moment, whatever they are running, and start afresh. */
export class RenewableRunner implements Runner {
  private workers?: WorkerRunner;
  private readonly pending = new Set<Promise<unknown>>();
  private isClosed = false;

  constructor(readonly width: number) {}

  run(task: RunTask): Promise<RunRecord> {
    return this.track((workers) => workers.run(task));
  }

  tryAll(task: TryTask): Promise<ScheduleResult[]> {
    return this.track((workers) => workers.tryAll(task));
  }

  /** A search that has found its failure leaves the schedules after it running. */
  async idle(): Promise<void> {
    await Promise.allSettled(this.pending);
  }

  async renew(): Promise<void> {
    const { workers } = this;
    this.workers = undefined;
    this.pending.clear();
    await workers?.close();
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.renew();
  }

  private async track<T>(send: (workers: WorkerRunner) => Promise<T>): Promise<T> {
    if (this.isClosed) throw new Error('The workers were closed.');
    this.workers ??= new WorkerRunner(this.width);
    const result = send(this.workers);
    this.pending.add(result);
    return result.finally(() => this.pending.delete(result));
  }
}
