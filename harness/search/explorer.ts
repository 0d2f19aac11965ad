import type { SystemUnderTest } from '../runtime/world.ts';
import { type Bases, formatSchedule, type Schedule } from './schedule.ts';
import type { Explored, ScheduleResult, TryTask } from './trial.ts';

const LARGEST_CHUNK = 20;
/** A short list is cut this fine for each worker, since its runs may be the long ones. */
const CHUNKS_PER_WORKER = 16;

export type Trial = Pick<TryTask, 'wantTargets' | 'watchMs'>;

interface Workers {
  readonly width: number;
  tryAll(task: TryTask): Promise<ScheduleResult[]>;
}

/** Runs lists of schedules on the workers, and gives the results in the order of the list. */
export class Explorer {
  /** The text of every schedule that has passed. */
  readonly passed = new Set<string>();
  /** In one of those, a statement waited for a lock. */
  hasWaitedForLock = false;
  /** The first of those to show each caveat. */
  readonly caveats = new Map<string, Schedule>();

  constructor(
    private readonly runner: Workers,
    private readonly system: SystemUnderTest,
    private readonly seed: number,
    private readonly signal?: AbortSignal,
  ) {}

  async *run(schedules: Schedule[], bases: Bases, trial?: Trial): AsyncGenerator<Explored> {
    const { runner, system, seed } = this;
    const fine = Math.ceil(schedules.length / (CHUNKS_PER_WORKER * runner.width));
    const size = Math.min(LARGEST_CHUNK, fine);
    const send = (chunk: Schedule[]): [Schedule[], Promise<ScheduleResult[]>] => {
      const results = runner.tryAll({ ...trial, bases, system, seed, schedules: chunk });
      // Those after a failure may never be awaited.
      results.catch(() => {});
      return [chunk, results];
    };
    const inFlight: ReturnType<typeof send>[] = [];
    for (let sent = 0; sent < schedules.length || inFlight.length > 0; ) {
      this.signal?.throwIfAborted();
      // More than there are workers, so that none idles while a slow chunk is waited for.
      for (; sent < schedules.length && inFlight.length <= 3 * runner.width; sent += size)
        inFlight.push(send(schedules.slice(sent, sent + size)));
      const [chunk, awaited] = inFlight.shift() as ReturnType<typeof send>;
      const results = await awaited;
      for (const [index, result] of results.entries())
        yield this.note({ ...result, schedule: chunk[index] as Schedule });
      // A worker stops at a failure.
      if (results.length < chunk.length) inFlight.unshift(send(chunk.slice(results.length)));
    }
  }

  private note(run: Explored): Explored {
    if (run.broken) return run;
    this.passed.add(formatSchedule(run.schedule));
    this.hasWaitedForLock ||= !!run.waitedForLock;
    for (const name of run.caveats ?? [])
      if (!this.caveats.has(name)) this.caveats.set(name, run.schedule);
    return run;
  }
}
