import { REPORT_CODE } from '../../db/postgres/wire.ts';
import type { RowDelta } from '../../record/record.ts';
import type { OpenTransaction } from '../node/context.ts';
import { Body, type Condition, conditionOf, typeOf } from './protocol.ts';
import { changeIn, type RowReport } from './rows.ts';
import type { Purpose } from './sql-text.ts';

/** What the server's reply to one request says. */
export interface Outcome {
  /** The reply, without the reports that were meant for the harness. */
  forClient: Buffer[];
  changes: RowDelta[];
  /** Set if it ended a transaction, its own or a longer one, that had written. */
  committed?: RowDelta[];
  /** What it committed began by emptying a table. */
  hasTruncated?: boolean;
  /** Every table that it wrote, even in vain. */
  tables: string[];
  rows: number;
  sleepMs: number;
  error?: Condition;
  isSilentRollback?: boolean;
}

export type Status = 'idle' | 'open' | 'aborted';

const STATUSES: Record<string, Status> = { I: 'idle', T: 'open', E: 'aborted' };

/** Follows one session's transactions from what the server answers. */
export class Transactions {
  status: Status = 'idle';
  current?: OpenTransaction & { id: number };
  private uncommitted: RowDelta[] = [];
  private hasWritten = false;
  private hasTruncated = false;
  private readonly savepoints = new Map<string | undefined, number>();

  constructor(private readonly nextId: () => number) {}

  /** `purposes` are those of the statements that were run, in order. */
  follow(purposes: Purpose[], reply: Buffer[]): Outcome {
    const outcome: Outcome = { forClient: [], changes: [], tables: [], rows: 0, sleepMs: 0 };
    let reported: RowDelta[] = [];
    let completed = 0;
    for (const each of reply) {
      const type = typeOf(each);
      const notice = type === 'N' ? conditionOf(each) : undefined;
      if (notice?.code === REPORT_CODE) {
        const report: RowReport | number = JSON.parse(notice.message);
        if (typeof report === 'number') outcome.sleepMs += report;
        else {
          outcome.tables.push(report[0]);
          this.hasTruncated ||= !report[3] && !report[4];
          reported.push(...changeIn(report));
        }
        continue;
      }
      outcome.forClient.push(each);
      if (type === 'E') outcome.error = conditionOf(each);
      if (type === 'Z') this.status = STATUSES[each.toString('latin1', 5)] as Status;
      if (type === 'C' || (type === 'Z' && !outcome.error)) {
        outcome.changes = outcome.changes.concat(reported);
        this.uncommitted = this.uncommitted.concat(reported);
        reported = [];
      }
      if (type === 'C') this.completed(purposes[completed++], new Body(each).string(), outcome);
      if (type === 'Z' && this.status === 'idle') this.end(outcome.error ? undefined : outcome);
    }
    if (this.status !== 'idle')
      this.current ??= { id: this.nextId(), isOpen: true, actors: new Set() };
    return outcome;
  }

  /** With an outcome to tell of it, a commit. Otherwise a rollback. */
  end(outcome?: Outcome): void {
    if (outcome && (this.hasWritten || this.uncommitted.length > 0)) {
      outcome.committed = [...(outcome.committed ?? []), ...this.uncommitted];
      outcome.hasTruncated ||= this.hasTruncated;
    }
    if (this.current) this.current.isOpen = false;
    this.current = undefined;
    this.uncommitted = [];
    this.hasWritten = this.hasTruncated = false;
  }

  private completed(purpose: Purpose | undefined, tag: string, outcome: Outcome): void {
    const { control, savepoint, writes } = purpose ?? {};
    const rows = Number(/ (\d+)$/.exec(tag)?.[1] ?? 0);
    if (!control) outcome.rows = rows;
    // A table that was made during the run reports nothing.
    this.hasWritten ||=
      (!!writes && rows > 0) || outcome.tables.length > 0 || /^(?:TRUNCATE|REFRESH)/.test(tag);
    if (control === 'savepoint') this.savepoints.set(savepoint, this.uncommitted.length);
    if (control === 'rollback-to')
      this.uncommitted = this.uncommitted.slice(0, this.savepoints.get(savepoint));
    if (control === 'commit') outcome.isSilentRollback = tag === 'ROLLBACK';
    if (control === 'commit' || control === 'rollback')
      this.end(tag === 'COMMIT' ? outcome : undefined);
  }
}
