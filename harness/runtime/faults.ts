import {
  type Boundary,
  isTime,
  type LeaseEvent,
  type RunData,
  type Value,
} from '../record/record.ts';
import { type Fault, POOL } from '../record/scenario.ts';

export const RESTART_MS = 1000;
export const LONG_RESTART_MS = 600_000;
export const STALL_MS = 60_000;
/** Longer than pg-boss takes to give a job to another worker: 15 minutes, and 2 more to notice. */
export const LONG_STALL_MS = 1_200_000;
/** A call that hangs counts as a fault for no longer than this. Its connection stays open. */
export const HANG_MS = 900_000;
/** How long `stop()` may take before the process is killed. */
export const STOP_GRACE_MS = 30_000;
export const OUTAGE_MS = 300_000;
/** How long a 'slow' call takes: longer than the provider's timeout. */
export const SLOW_CALL_MS = 15_000;
/** How long a 'lock-wait' takes: just short of the lock timeout. */
export const LOCK_WAIT_MS = 45_000;

export type Strikable = Boundary | LeaseEvent;

/** Numbers the boundaries that a run crosses, and marks those that a fault is aimed at. */
export class FaultInjector {
  private readonly crossings = new Map<string, number>();
  private readonly matches: number[];
  private readonly firstStruckAt: number[] = [];
  private readonly firstValues: string[] = [];
  private readonly recurring = new WeakSet<Strikable>();

  constructor(private readonly faults: Fault[]) {
    this.matches = faults.map(() => 0);
  }

  mark(event: Strikable): void {
    const operation = event.type === 'lease' ? POOL : event.operation;
    event.occurrence = (this.crossings.get(operation) ?? 0) + 1;
    this.crossings.set(operation, event.occurrence);
    this.faults.forEach((fault, index) => {
      if (!isAimedAt(fault, event)) return;
      this.matches[index] = (this.matches[index] ?? 0) + 1;
      if (fault.occurrence === 'every') this.recurring.add(event);
      else if (!this.isDue(fault, fault.occurrence, index, event.at)) return;
      if (fault.sameValues && !this.repeatsFirst(index, event)) return;
      this.firstStruckAt[index] ??= event.at;
      event.fault = fault.kind;
    });
  }

  get haveAllStruck(): boolean {
    return this.faults.every((_, index) => this.firstStruckAt[index] !== undefined);
  }

  /** When the last fault that has begun, and lasts for a set time, is over. */
  get spellsEndAt(): number {
    const ends = this.faults.map(
      ({ lastsMs = 0 }, index) => (this.firstStruckAt[index] ?? -Infinity) + lastsMs,
    );
    return Math.max(0, ...ends);
  }

  /** A fault that never ends does not extend the time in which a service must recover. */
  neverEnds(event: Strikable): boolean {
    return this.recurring.has(event);
  }

  private repeatsFirst(index: number, event: Strikable): boolean {
    const values = valuesOf(event);
    this.firstValues[index] ??= values;
    return this.firstValues[index] === values;
  }

  private isDue({ times = 1, lastsMs }: Fault, first: number, index: number, at: number): boolean {
    const since = (this.matches[index] ?? 0) - first;
    if (since < 0) return false;
    return lastsMs ? at < (this.firstStruckAt[index] ?? at) + lastsMs : since < times;
  }
}

/** Its parameters, times apart, as text that is the same for each try of one piece of work. */
export function valuesOf(event: Strikable): string {
  const params: unknown[] = ('params' in event && event.params) || [];
  return JSON.stringify(params.filter((it) => !isTime(it as Value)));
}

/** Some fault was aimed at a boundary that the code never crossed. */
export function hasMissedFault({ scenario, events }: RunData): boolean {
  const injector = new FaultInjector(scenario.faults);
  for (const event of events) {
    // A ROLLBACK meets no fault, and so has no number.
    if ('occurrence' in event && event.occurrence) injector.mark({ ...event });
  }
  return !injector.haveAllStruck;
}

function isAimedAt({ operation, subject, naming }: Fault, event: Strikable): boolean {
  if (event.type === 'lease') return operation === POOL;
  if (naming !== undefined && !event.params?.includes(naming)) return false;
  if (event.type === 'call') {
    return operation === event.operation && (!subject || subject === event.subject);
  }
  return operation === event.operation || operation === event.kind;
}
