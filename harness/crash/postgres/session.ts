import { SqlError } from '../../db/errors.ts';
import { translate } from '../../db/postgres/errors.ts';
import type { LeaseEvent, Site, StatementEvent } from '../../record/record.ts';
import {
  CommitUnknownError,
  DatabaseError,
  TransactionAbortedError,
} from '../../service-api/errors.ts';
import type { Continuation } from '../node/context.ts';
import type { Machine } from '../node/machine.ts';
import type { Peer, VirtualSocket } from '../node/socket.ts';
import { Overreach } from './guard/guard.ts';
import {
  type Condition,
  errorResponse,
  greeting,
  startupKindOf,
  startupParameters,
} from './protocol.ts';
import type { Relay } from './relay.ts';
import { type ClientRequest, RequestReader } from './requests.ts';
import { rowsIn } from './rows.ts';
import type { Sessions } from './sessions.ts';
import { sessionSettings } from './settings.ts';
import { purposesOf } from './sql-text.ts';
import type { Outcome } from './transactions.ts';
import { virtualSql } from './virtual-sql.ts';

/** One of a service's connections to PostgreSQL: its statements are recorded, and meet their faults. */
export class Session implements Peer {
  relay?: Relay;
  isClosed = false;
  private readonly requests = new RequestReader((sql) =>
    virtualSql(this.sessions.database.guard(sql)),
  );
  private queue: Promise<void> = Promise.resolve();
  private cancelIdleTimeout?: () => void;
  private lease?: LeaseEvent;

  constructor(
    private readonly sessions: Sessions,
    readonly machine: Machine,
    private readonly socket: VirtualSocket,
    /** From 1, within its process. */
    readonly number: number,
  ) {}

  receive(bytes: Buffer): void {
    const { relay, machine } = this;
    const from = machine.contexts.capture();
    if (!relay) {
      this.start(bytes, from);
      return;
    }
    for (const request of this.requestsIn(bytes, from)) {
      if (request.runs.some((sql) => /^\s*copy\b[\s\S]*\bstdin\b/i.test(sql)))
        machine.refuse('COPY FROM STDIN');
      this.enqueue(() => this.serve(relay, request, from));
    }
  }

  /** A server finishes what it was sent before it finds that the client has gone. */
  hangUp(): void {
    if (this.machine.process.isDead) this.close();
    else this.enqueue(async () => this.close());
  }

  /** Another session has committed. */
  collectNotifications(): void {
    const { relay } = this;
    if (!relay?.isListening) return;
    this.enqueue(async () => {
      const heard = relay.canHearNotifications ? await relay.notifications() : [];
      if (heard.length > 0) this.socket.deliver(Buffer.concat(heard), undefined, 1);
    });
  }

  private start(bytes: Buffer, from: Continuation): void {
    const kind = startupKindOf(bytes);
    if (kind === 'cancel') this.machine.refuse('cancelling a statement from another connection');
    const { sessions } = this;
    let answer: Buffer = Buffer.from('S');
    if (kind === 'start') {
      const settings = sessionSettings(sessions.database.settings, startupParameters(bytes));
      this.relay = sessions.relayFor(settings);
      answer = greeting(sessions.database.serverVersion, settings);
    }
    this.socket.deliver(answer, from, 1);
  }

  private requestsIn(bytes: Buffer, from: Continuation): ClientRequest[] {
    try {
      return this.requests.push(bytes);
    } catch (error) {
      if (!(error instanceof Overreach)) throw error;
      const { source } = this.machine.siteOf(from);
      this.machine.process.abort({ kind: 'unsupported', message: error.message, source });
      this.close();
      return [];
    }
  }

  private enqueue(work: () => Promise<void>): void {
    this.queue = this.queue
      .then(() => (this.isClosed ? undefined : work()))
      .catch((error: unknown) => this.isClosed || this.sessions.failed(error))
      .then(() => {});
  }

  private async serve(relay: Relay, request: ClientRequest, from: Continuation): Promise<void> {
    const { process } = this.machine;
    if (request.ending === 'terminate') return this.drop(from);
    if (relay.isSkipping && request.ending === 'flush') return;
    const sent = relay.isSkipping ? { ...request, messages: [], repairs: [], runs: [] } : request;
    const event = this.describe(relay, sent, this.machine.siteOf(from));
    const isBoundary = sent.runs.length > 0 && event.kind !== 'rollback';
    if (isBoundary) await process.arrive(event);
    else if (sent.runs.length > 0) process.open(event);
    this.borrow(event);
    await process.roundTrip();
    if (this.isClosed) return process.leave(event, new DatabaseError('the connection is closed'));
    if (event.fault === 'drop-before') {
      this.drop(from);
      return process.leave(event);
    }

    this.cancelIdleTimeout?.();
    const isCommit = event.kind === 'commit';
    const sentAt = process.now();
    const outcome = await (event.fault === 'fail' ? relay.fail(sent, isCommit) : relay.run(sent));
    if (process.now() > sentAt) event.lockWaitMs = process.now() - sentAt;
    const { current } = relay.transactions;
    current?.actors.add(from.actor);
    if (current) current.source ??= event.source;
    if (outcome.sleepMs > 0) await this.sessions.run.simulation.clock.sleep(outcome.sleepMs);
    this.limitIdleness(relay);
    // A statement that could not even be prepared is part of the story too.
    if (sent.runs.length === 0 && outcome.error) process.open(event);
    this.complete(event, outcome);
    if (!current) this.giveBack();
    await this.sessions.answered(this, event, outcome);

    const isLost = event.fault === 'drop-after' || event.fault === 'commit-unknown';
    if (isLost) this.drop(from);
    await process.leave(event, errorOf(event, outcome));
    if (outcome.isSilentRollback) this.sessions.rolledBackSilently(event);
    const causes =
      current && !from.causes.includes(current) ? [...from.causes, current] : from.causes;
    if (!this.isClosed) this.socket.deliver(Buffer.concat(outcome.forClient), { ...from, causes });
  }

  private describe(relay: Relay, { runs, sql, params }: ClientRequest, site: Site): StatementEvent {
    const purposes = (runs.length > 0 ? runs : [sql]).flatMap(purposesOf);
    const main =
      purposes.find(({ writes }) => writes) ??
      purposes.findLast(({ control }) => !control) ??
      purposes.find(({ control }) => control !== 'other') ??
      purposes[0];
    const { operation = 'select', control, writes } = main ?? {};
    const ends = control === 'commit' || control === 'rollback';
    return {
      type: 'statement',
      at: this.machine.process.now(),
      ...site,
      kind: ends ? control : writes ? 'write' : 'read',
      operation,
      sql,
      params,
      connection: this.number,
      transaction: relay.transactions.current?.id,
      ...(control && !ends && { isControl: true }),
    };
  }

  private complete(event: StatementEvent, outcome: Outcome): void {
    const { changes, committed = [], rows, forClient } = outcome;
    const isCommit = event.kind === 'commit';
    event.rows = isCommit ? committed.length : rows;
    if (event.isControl) event.transaction ??= this.relay?.transactions.current?.id;
    if (changes.length > 0 && !isCommit) Object.assign(event, { kind: 'write', changes });
    else if (this.sessions.isTraced) event.found = rowsIn(forClient);
  }

  private limitIdleness({ transactions, timeouts }: Relay): void {
    const limit = transactions.current && timeouts.first('idle_in_transaction_session_timeout');
    if (!limit) return;
    this.cancelIdleTimeout = this.sessions.run.simulation.clock.after(limit.ms, () => {
      this.machine.process.note('error', 'PostgreSQL ends a session that idles in its transaction');
      this.drop(undefined, limit.error);
    });
  }

  /** The pool is the service's own, so a report shows a connection as lent while it is in use. */
  private borrow({ instance, request, source, job }: StatementEvent): void {
    if (this.lease || !this.sessions.isTraced) return;
    const { process } = this.machine;
    const at = process.now();
    const site = { instance, request, source, job };
    this.lease = process.open({
      type: 'lease',
      at,
      acquiredAt: at,
      connection: this.number,
      ...site,
    });
  }

  private giveBack(): void {
    if (this.lease) this.machine.process.close(this.lease);
    this.lease = undefined;
  }

  private drop(from?: Continuation, reason?: Condition): void {
    this.close();
    if (reason) this.socket.deliver(errorResponse(reason, 'FATAL'), from);
    this.socket.deliver(null, from);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.cancelIdleTimeout?.();
    this.giveBack();
    this.relay?.close();
    this.sessions.forget(this);
  }
}

/** Named as the kit would name it, which is how a story tells of it. */
function errorOf(
  { fault, sql }: StatementEvent,
  { error, isSilentRollback }: Outcome,
): Error | undefined {
  if (isSilentRollback) return new TransactionAbortedError('COMMIT was answered ROLLBACK');
  if (fault === 'commit-unknown') return new CommitUnknownError('the connection broke');
  if (!error) return undefined;
  const known = translate(error, sql);
  const isNameless = known instanceof SqlError || known.name === 'DatabaseError';
  return isNameless && fault !== 'fail' ? Object.assign(known, { name: error.message }) : known;
}
