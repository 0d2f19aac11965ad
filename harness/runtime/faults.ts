import type { Boundary } from '../record/record.ts';
import type { Fault } from '../record/scenario.ts';

export const RESTART_MS = 1000;
export const LONG_RESTART_MS = 600_000;
export const STALL_MS = 60_000;
export const OUTAGE_MS = 300_000;
/** How long a 'slow' call takes: longer than the provider's timeout. */
export const SLOW_CALL_MS = 15_000;

/** Numbers the boundaries that a run crosses, and marks those that a fault is aimed at. */
export class FaultInjector {
  private readonly crossings = new Map<string, number>();
  private readonly matches: number[];
  private readonly recurring = new WeakSet<Boundary>();

  constructor(private readonly faults: Fault[]) {
    this.matches = faults.map(() => 0);
  }

  mark(event: Boundary): void {
    event.occurrence = (this.crossings.get(event.operation) ?? 0) + 1;
    this.crossings.set(event.operation, event.occurrence);
    this.faults.forEach((fault, index) => {
      if (!isAimedAt(fault, event)) return;
      this.matches[index] = (this.matches[index] ?? 0) + 1;
      if (fault.occurrence === 'every') this.recurring.add(event);
      else if (fault.occurrence !== this.matches[index]) return;
      event.fault = fault.kind;
    });
  }

  /** A fault that never ends does not extend the time in which a service must recover. */
  neverEnds(event: Boundary): boolean {
    return this.recurring.has(event);
  }
}

function isAimedAt({ operation, subject }: Fault, event: Boundary): boolean {
  if (event.type === 'call') {
    return operation === event.operation && (!subject || subject === event.subject);
  }
  return operation === event.operation || operation === event.kind;
}
