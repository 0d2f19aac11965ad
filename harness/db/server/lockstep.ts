import { clearTimeout, setTimeout } from 'node:timers';
import { type EngineClock, LOCK_TIMEOUT_MS } from '../engine.ts';
import type { Link, Reply, WaitTerms } from './connection.ts';
import type { Driver, LockWait, Wire } from './driver.ts';
import { isDeadlocked, nextToPark, nextToResend, releaseFollowers } from './lock-queues.ts';
import { type Answer, PendingQuery } from './pending-query.ts';
import type { WirePool } from './wire-pool.ts';

/** A simulated connection. It has a real one only while it has work on the server. */
interface VirtualConnection<Raw> {
  wire?: Wire<Raw>;
  kind: string;
  isSevered: boolean;
}

/** Real time given to a statement before asking whether it waits for a lock. */
export const GRACE_MS = 1;
/** InnoDB follows one holder for each waiter, so it finds a few cycles only later. */
const CYCLE_PATIENCE_MS = 2000;

/**
 * Keeps a server in step with the virtual clock for one run. Batches go one at a time. After each,
 * time stands still until every batch has been answered or waits for a lock; answers are then passed
 * on in the order of sending. So the server's speed never shows in a record.
 */
export class Lockstep<Raw = never> {
  /** The first failure of the server itself, after which the run proves nothing. */
  failure?: unknown;
  private readonly connections = new Set<VirtualConnection<Raw>>();
  private queries: PendingQuery<Raw>[] = [];
  private turns: Promise<void> = Promise.resolve();
  private openTurns = 0;
  private knownCycle = '';
  private deferredCommit?: Wire;
  private isPrepared = false;
  private readonly usualTerms: WaitTerms;

  constructor(
    private readonly driver: Pick<Driver, 'locks' | 'isConnectionLoss'>,
    private readonly wires: WirePool<Wire<Raw>>,
    private readonly monitor: Wire,
    private readonly clock: EngineClock,
  ) {
    const limit = { ms: LOCK_TIMEOUT_MS, error: driver.locks.timeoutError() };
    this.usualTerms = { undo: 'savepoint', limit, graceMs: GRACE_MS };
  }

  /** It is served only by real connections of this `kind`. */
  link(kind = ''): Link<Raw> {
    const connection: VirtualConnection<Raw> = { kind, isSevered: false };
    this.connections.add(connection);
    return {
      send: (statements, takesLocks, terms) =>
        this.request(connection, (answer) =>
          this.send(connection, statements, answer, takesLocks, terms),
        ),
      commit: () => this.request(connection, (answer) => this.commit(connection, answer)),
      rest: () => {
        if (!connection.isSevered) this.release(connection);
      },
      sever: () => this.sever(connection),
      isBroken: () => false,
      isQuiet: () => this.wires.taken === 0 && this.openTurns === 0 && !this.failure,
    };
  }

  /** Rolls back whatever is still open. */
  async end(): Promise<void> {
    for (const connection of this.connections) this.sever(connection);
    this.takeTurn(() => this.flushCommit());
    await this.turns;
  }

  private takeTurn(act: () => Promise<unknown>, onFailure?: (error: unknown) => void): void {
    this.openTurns++;
    this.turns = this.turns.then(async () => {
      try {
        await act();
        await this.settle();
      } catch (error) {
        this.failure ??= error;
        onFailure?.(error);
      } finally {
        this.openTurns--;
      }
    });
    this.clock.hold(this.turns);
  }

  private request(
    connection: VirtualConnection<Raw>,
    act: (answer: Answer) => Promise<void>,
  ): Promise<Reply> {
    return new Promise((resolve, reject) =>
      this.takeTurn(async () => {
        if (connection.isSevered) return;
        if (this.failure) throw this.failure;
        await act({ resolve, reject });
      }, reject),
    );
  }

  /** While nobody waits for a lock, only the next batch can tell whether a COMMIT has been sent. */
  private async commit(connection: VirtualConnection<Raw>, answer: Answer): Promise<void> {
    if (this.queries.length > 0) return this.send(connection, ['COMMIT'], answer);
    await this.flushCommit();
    this.deferredCommit = connection.wire;
    this.release(connection);
    answer.resolve({ results: [], lockWaitMs: 0 });
  }

  /** Returns what must go before `next`'s batch, if it can carry the COMMIT and save a round trip. */
  private async flushCommit(next?: Wire): Promise<string[]> {
    const deferred = this.deferredCommit;
    this.deferredCommit = undefined;
    if (deferred && deferred === next) return ['COMMIT'];
    await deferred?.send(['COMMIT']);
    return [];
  }

  private async send(
    connection: VirtualConnection<Raw>,
    statements: (string | Raw)[],
    answer: Answer,
    takesLocks = false,
    terms = this.usualTerms,
  ): Promise<void> {
    const { locks } = this.driver;
    if (!this.isPrepared) await locks.prepare?.(this.monitor);
    this.isPrepared = true;
    connection.wire ??= await this.wires.take(connection.kind);
    const { wire } = connection;
    const batch = [...(await this.flushCommit(wire)), ...statements];
    // The first to wait is never parked.
    const mayBeParked = takesLocks && terms.undo === 'savepoint' && this.queries.length > 0;
    const failing = mayBeParked ? locks.queueing?.failingStatement : undefined;
    const query = new PendingQuery(wire, batch, answer, this.clock.now(), terms, failing);
    this.queries.push(query);
    // With one connection at work, there is nobody whose lock it could be waiting for.
    if (this.wires.taken === 1 || (locks.queueing && !takesLocks)) await query.answered;
  }

  private async settle(): Promise<void> {
    do await this.untilQuiet();
    while (await this.mendQueues());
    const { queries } = this;
    this.queries = this.unanswered();
    for (const { outcome, timers, answer, sentAt } of queries) {
      if (!outcome) continue;
      for (const cancel of timers) cancel();
      if ('results' in outcome)
        answer.resolve({ ...outcome, lockWaitMs: this.clock.now() - sentAt });
      else {
        if (this.driver.isConnectionLoss(outcome.error)) this.failure ??= outcome.error;
        answer.reject(outcome.error);
      }
    }
  }

  private unanswered(): PendingQuery<Raw>[] {
    return this.queries.filter(({ outcome }) => !outcome);
  }

  /** Quiet: all that is unanswered waits for a lock, and the server has no deadlock to break. */
  private async untilQuiet(): Promise<void> {
    const onServer = (): PendingQuery<Raw>[] => this.unanswered().filter(({ parked }) => !parked);
    let mayBeRunning = onServer().filter(({ wait }) => !wait);
    let giveUpAt: number | undefined;
    while (true) {
      if (mayBeRunning.length > 0) await firstAnswer(mayBeRunning);
      const open = onServer();
      if (open.length === 0) return;
      const threads = open.map(({ thread }) => thread);
      const { waits, cycle } = await this.driver.locks.waitsOf(this.monitor, threads);
      mayBeRunning = open.filter(({ thread, outcome }) => outcome || !waits.has(thread));
      if (mayBeRunning.length > 0) continue;
      if (!cycle || cycle === this.knownCycle) {
        for (const query of open) this.seenWaiting(query, waits.get(query.thread) as LockWait);
        return;
      }
      giveUpAt ??= performance.now() + CYCLE_PATIENCE_MS;
      if (performance.now() > giveUpAt) this.knownCycle = cycle;
      mayBeRunning = open;
    }
  }

  /** A wait ends, and a deadlock is looked for, after so much virtual time. */
  private seenWaiting(query: PendingQuery<Raw>, wait: LockWait): void {
    const { queueing } = this.driver.locks;
    const { limit } = query.terms;
    const after = (ms: number, act: () => Promise<unknown>): number =>
      query.timers.push(this.clock.after(ms, () => this.takeTurn(act)));
    if (limit && query.timers.length === 0)
      after(limit.ms, () => this.interrupt(query, limit.error));
    const earlier = query.wait;
    query.wait = wait;
    if (!queueing || `${earlier?.holders}` === `${wait.holders}`) return;
    if (earlier) releaseFollowers(query, this.queries);
    after(queueing.deadlockTimeoutMs, async () => {
      if (isDeadlocked(query, this.unanswered()))
        await this.interrupt(query, queueing.deadlockError());
    });
  }

  /** Parks one statement or sends one again. Returns false if there was nothing to do. */
  private async mendQueues(): Promise<boolean> {
    const waiters = this.unanswered();
    if (!this.driver.locks.queueing || waiters.length === 0) return false;
    for (const query of this.queries) if (query.outcome) releaseFollowers(query, waiters);
    const [surplus, parked] = nextToPark(waiters) ?? [];
    if (surplus) {
      await this.withdraw(surplus);
      surplus.parked = parked;
      return true;
    }
    const due = nextToResend(waiters);
    due?.send();
    return due !== undefined;
  }

  private withdraw(query: PendingQuery<Raw>): Promise<void> {
    return query.withdraw(() => this.driver.locks.cancel(this.monitor, query.wire));
  }

  /** Makes a statement that waits fail, as the server's own timeout would. */
  private async interrupt(query: PendingQuery<Raw>, error: unknown): Promise<void> {
    if (query.outcome) return;
    if (!query.parked) await this.withdraw(query);
    if (!query.outcome) await query.fail(error);
  }

  private sever(connection: VirtualConnection<Raw>): void {
    connection.isSevered = true;
    if (!this.connections.delete(connection)) return;
    this.takeTurn(async () => {
      const query = this.queries.find(({ wire }) => wire === connection.wire);
      if (query) await this.interrupt(query, this.driver.locks.timeoutError());
      // Whoever that woke goes first, so that no two statements ever run at once.
      if (query) await this.untilQuiet();
      await (connection.wire?.reset?.() ?? connection.wire?.send(['ROLLBACK']));
      this.release(connection);
    });
  }

  private release(connection: VirtualConnection<Raw>): void {
    if (connection.wire) this.wires.putBack(connection.wire);
    connection.wire = undefined;
  }
}

/** On real timers: the global ones are virtual during a run. */
function firstAnswer<Raw>(queries: PendingQuery<Raw>[]): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.min(...queries.map(({ terms }) => terms.graceMs)));
    const finish = (): void => {
      clearTimeout(timer);
      resolve();
    };
    for (const { answered } of queries) answered.then(finish);
  });
}
