import type { Row, RowDelta, RunEvent, RunRecord } from '../record/record.ts';
import { changesState } from '../record/workload.ts';
import { FaultInjector } from '../runtime/faults.ts';
import type { RealClock } from './clock.ts';
import type { Report } from './protocol.ts';
import type { CallFacts } from './providers.ts';
import { type ReportedChange, reconcile, rowId, type StoredRow } from './reconcile.ts';

/** Collects what the processes report, in whatever order it comes, and makes one record of it. */
export class Journal {
  /** The run is over: only the last reports of its processes are still taken. */
  isClosed = false;
  /** When a subject's state or a ledger last changed, or an instance came back. */
  lastProgressAt = 0;
  /** Reported events that have not ended, by id. */
  readonly openEvents = new Map<string, RunEvent>();
  /** Each row as last heard of. Good enough to watch; the record does not use it. */
  readonly latestRows = new Map<string, { table: string; row: Row | null }>();
  private readonly events = new Map<string | RunEvent, RunEvent>();
  private readonly changes: ReportedChange[] = [];

  constructor(
    private readonly clock: RealClock,
    /** The providers write to its ledger. */
    readonly base: RunRecord,
  ) {}

  get eventCount(): number {
    return this.events.size;
  }

  get changeCount(): number {
    return this.changes.length;
  }

  progressed(): void {
    this.lastProgressAt = this.clock.now();
  }

  add(event: RunEvent): void {
    if (!this.isClosed) this.events.set(event, event);
  }

  take(service: string, { events, commits }: Report): void {
    for (const [id, event] of events) {
      this.events.set(id, event);
      if (event.end === undefined && event.type !== 'note') this.openEvents.set(id, event);
      else this.openEvents.delete(id);
    }
    for (const { deltas, ...times } of commits) this.commit(service, deltas, times);
  }

  commit(service: string, deltas: RowDelta[], times = { at: 0, notBefore: 0 }): void {
    for (const delta of deltas) {
      const { table, after } = delta;
      const change = { ...times, service, ...delta };
      this.changes.push(change);
      this.latestRows.set(rowId(change), { table, row: after });
      if (changesState(this.base.workload, delta)) this.progressed();
    }
  }

  /** Ends all that a process left open when it died. */
  cut(processNumber: number, at: number): void {
    for (const [id, event] of this.openEvents) {
      if (!id.startsWith(`${processNumber}.`)) continue;
      const begun = event.type === 'lease' ? (event.acquiredAt ?? event.at) : event.at;
      Object.assign(event, { cut: true, end: Math.max(at, begun) });
      this.openEvents.delete(id);
    }
  }

  /** The record up to `endedAt`, made to agree with the rows that the tables really hold. */
  record(endedAt: number, stored: StoredRow[], calls: Map<string, CallFacts>): RunRecord {
    for (const [id, { subject, landedAt, chaos }] of calls) {
      Object.assign(this.events.get(id) ?? {}, { subject, landedAt, chaos });
    }
    const events = [...this.events.values()].sort((a, b) => a.at - b.at);
    const numbering = new FaultInjector([]);
    for (const event of events) {
      if (event.type === 'call' || (event.type === 'statement' && event.kind !== 'rollback')) {
        numbering.mark(event);
      }
    }
    const changes = reconcile({ reported: this.changes, stored, events, endedAt });
    for (const change of changes) {
      this.latestRows.set(rowId(change), { table: change.table, row: change.after });
    }
    return { ...this.base, events, changes, ledger: [...this.base.ledger], endedAt };
  }
}
