import type { Settings } from '../../db/postgres/wire.ts';
import type { Lockstep } from '../../db/server/lockstep.ts';
import { isTime, type RowDelta, type StatementEvent } from '../../record/record.ts';
import { createRandom, type Random } from '../../runtime/random.ts';
import type { Machine } from '../node/machine.ts';
import type { VirtualSocket } from '../node/socket.ts';
import type { Run } from '../run.ts';
import type { Batch } from './backend.ts';
import type { Database } from './database.ts';
import { Relay } from './relay.ts';
import { Session } from './session.ts';
import type { Outcome } from './transactions.ts';
import { FIRST_MICROSECOND, timestampAt } from './virtual-functions.ts';

const ASKS_ABOUT_SERVER =
  /^\s*select\s+(?:\* from )?(?:version|current_schema|current_database)\(\)/i;

/** PostgreSQL as the processes of one run meet it. */
export class Sessions {
  private readonly open = new Set<Session>();
  private readonly random: Random;
  private transactions = 0;
  private latest = { ms: 0, microseconds: 0 };

  constructor(
    readonly run: Run,
    readonly database: Database,
    private readonly lockstep: Lockstep<Batch>,
  ) {
    this.random = createRandom(run.simulation.record.scenario.seed, 'sessions');
  }

  get isTraced(): boolean {
    return this.run.simulation.options.trace !== undefined;
  }

  accept(machine: Machine, socket: VirtualSocket): Session {
    const taken = [...this.open].filter((it) => it.machine === machine).map((it) => it.number);
    let number = 1;
    while (taken.includes(number)) number++;
    const session = new Session(this, machine, socket, number);
    this.open.add(session);
    return session;
  }

  forget(session: Session): void {
    this.open.delete(session);
    this.run.judge.locksFreed();
  }

  /** Ends the search. If the server has gone, that is the reason. */
  failed(error: unknown): void {
    const { failure } = this.lockstep;
    this.run.fail(failure ? this.database.explain(failure) : error);
  }

  /** Rolls back all that is open. */
  async end(): Promise<void> {
    for (const session of this.open) session.close();
    await this.lockstep.end();
  }

  relayFor(settings: Settings): Relay {
    const relay: Relay = new Relay({
      link: this.lockstep.link(JSON.stringify(settings)),
      settings,
      reads: this.database.reads,
      timestamp: () => this.timestamp(),
      spendsSession: (sql) => this.database.spendsSession(sql),
      seed: this.random(),
      nextTransaction: () => ++this.transactions,
      isContended: () =>
        [...this.open].some((it) => it.relay !== relay && it.relay?.transactions.current),
    });
    return relay;
  }

  /** Resolves once the rules have seen what it committed. */
  async answered(
    { machine, relay }: Session,
    event: StatementEvent,
    outcome: Outcome,
  ): Promise<void> {
    const { committed, tables } = outcome;
    this.database.written(tables, event);
    if (this.isChatter(event, committed ?? outcome.changes)) event.isChatter = true;
    if (outcome.hasTruncated) this.run.judge.truncated();
    if (committed) {
      machine.process.committed(committed);
      await this.run.judge.changed();
    } else await this.run.judge.locksFreed();
    // Any statement may have called a function that notifies.
    if (relay?.transactions.current && !committed) return;
    for (const session of this.open) session.collectNotifications();
  }

  rolledBackSilently({ source }: StatementEvent): void {
    this.run.judge.breakBuiltIn(
      'silent-rollback',
      `COMMIT was answered ROLLBACK${source ? ` at ${source}` : ''}. An earlier statement had failed, so ` +
        'PostgreSQL saved nothing of the transaction, and it reports no error for that.',
    );
  }

  /** No two statements have the same time. Up to half a millisecond, so that none is rounded up. */
  private timestamp(): string {
    const ms = Date.now();
    const next = ms === this.latest.ms ? this.latest.microseconds + 3 : FIRST_MICROSECOND;
    this.latest = { ms, microseconds: Math.min(next, 499) };
    return timestampAt(ms, this.latest.microseconds);
  }

  /** Background work that found nothing, or only kept a library's own books. */
  private isChatter(event: StatementEvent, changes: RowDelta[]): boolean {
    if (ASKS_ABOUT_SERVER.test(event.sql) || event.operation.includes('migration')) return true;
    if (event.request) return false;
    const isLibrarys = !event.operation.includes('.') || this.database.isLibrarys(event.sql);
    if (changes.length === 0) return isLibrarys || !event.rows;
    return isLibrarys && changes.every(movesOnlyTimes);
  }
}

function movesOnlyTimes({ before, after }: RowDelta): boolean {
  if (!before || !after) return false;
  return Object.entries(after).every(
    ([column, value]) => value === before[column] || isTime(value),
  );
}
