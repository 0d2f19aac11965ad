import type { Settings } from '../../db/postgres/wire.ts';
import type { Link, WaitTerms } from '../../db/server/connection.ts';
import { GRACE_MS } from '../../db/server/lockstep.ts';
import { DeadlockError } from '../../service-api/errors.ts';
import { type Batch, Refusal } from './backend.ts';
import {
  type Condition,
  errorResponse,
  FAILING_PARSE,
  message,
  type ShortAnswer,
  SYNC,
  shortAnswerIn,
  typeOf,
} from './protocol.ts';
import type { ReadCache } from './read-cache.ts';
import { type ClientRequest, endOf } from './requests.ts';
import { type Purpose, purposesOf } from './sql-text.ts';
import { mayHaveTimeWords, TimeWords } from './time-words.ts';
import { Timeouts } from './timeouts.ts';
import { type Outcome, Transactions } from './transactions.ts';
import { settingTime } from './virtual-functions.ts';
import { asWritten, READS_DEFINITIONS } from './virtual-sql.ts';

const DEADLOCK: Condition = { code: '40P01', message: 'deadlock detected' };
const INTERRUPTED: Condition = {
  code: '57014',
  message: 'canceling statement due to user request',
};
/** While no other session has a transaction open, a slow answer is seldom a wait for a lock. */
const LONG_GRACE_MS = 25;

export interface RelaySetup {
  link: Link<Batch>;
  settings: Settings;
  reads: ReadCache;
  /** From 0 to 1, for `random()` and UUIDs. */
  seed: number;
  nextTransaction(): number;
  /** The virtual time, later at each call. */
  timestamp(): string;
  spendsSession(sql: string): boolean;
  isContended(): boolean;
}

/** Passes one client's requests to a real backend, on virtual time. */
export class Relay {
  readonly transactions: Transactions;
  readonly timeouts: Timeouts;
  isListening = false;
  /** After an error, the server ignores all that comes before a Sync. */
  isSkipping = false;
  /** Between a Flush and its Sync, where no other SQL may come. */
  private isMidway = false;
  private readonly opening: string[];
  /** Of the request that is being served. */
  private timestamp: string;
  /** Sessions with the same settings get the same answers, until one has sent more than plain reads. */
  private isPristine = true;

  constructor(private readonly setup: RelaySetup) {
    this.transactions = new Transactions(setup.nextTransaction);
    this.timeouts = new Timeouts(setup.settings);
    this.timestamp = setup.timestamp();
    this.opening = [`SELECT setseed(${setup.seed})`];
  }

  get canHearNotifications(): boolean {
    return this.isListening && !this.isMidway && this.transactions.status === 'idle';
  }

  async run(request: ClientRequest): Promise<Outcome> {
    const { repairs, runs, ending, sql, params } = request;
    this.timestamp = this.setup.timestamp();
    const messages = await this.onVirtualTime(request);
    const purposes = runs.flatMap(purposesOf);
    // To prepare is to begin nothing, so the server can be left ready for other SQL.
    const onlyPrepares = ending === 'flush' && !this.isMidway && !messages.some(isBind);
    const sent = [...repairs, ...messages];
    const batch: Batch = {
      bytes: Buffer.concat([...sent, ...(onlyPrepares ? [SYNC] : endOf(request))]),
      spendsSession: this.setup.spendsSession(sql),
    };
    if (ending === 'flush' && !onlyPrepares) batch.awaited = sent.length;
    this.timeouts.expect(sql);
    const send = (): Promise<Buffer[]> => this.exchange(batch, this.undoOf(purposes, batch));
    const reply = await (this.isPlainRead(request)
      ? this.read(batch, send)
      : this.change(sql, send));
    const outcome = this.follow(purposes, withoutAnswersTo(repairs, reply), request);
    if (this.timeouts.mayHaveChanged([sql, ...params]) && this.canAsk)
      this.timeouts.hear((await this.ask(Timeouts.QUESTION)).values);
    if (onlyPrepares) outcome.forClient.pop();
    if (READS_DEFINITIONS.test(sql))
      outcome.forClient = outcome.forClient.map((it) => (typeOf(it) === 'D' ? asWritten(it) : it));
    return outcome;
  }

  /** Answers with an error in place of running it. A COMMIT that fails rolls back. */
  async fail(request: ClientRequest, isCommit: boolean): Promise<Outcome> {
    const isFlush = request.ending === 'flush';
    const batch = { bytes: Buffer.concat([FAILING_PARSE, SYNC]) };
    const reply = withError(await this.change('', () => this.exchange(batch, 'none')), INTERRUPTED);
    if (isCommit) reply.splice(-1, 1, ...(await this.query('ROLLBACK')).slice(-1));
    const outcome = this.follow([], reply, request);
    if (isFlush) outcome.forClient.pop();
    return outcome;
  }

  async notifications(): Promise<Buffer[]> {
    return (await this.query('')).filter((it) => typeOf(it) === 'A');
  }

  close(): void {
    this.transactions.end();
    if (!this.isPristine) this.setup.reads.invalidate();
    this.setup.link.sever();
  }

  private get canAsk(): boolean {
    return !this.isMidway && this.transactions.status !== 'aborted';
  }

  /** It leaves the session as it was, and no notification can come with its reply. */
  private isPlainRead({ ending, runs, repairs, messages, sql, params }: ClientRequest): boolean {
    const isAtRest = this.transactions.status === 'idle' && !this.isMidway && !this.isListening;
    const isWhole =
      ending !== 'flush' && runs.length === 1 && runs[0] === sql && repairs.length === 0;
    const closesOne = messages.some((it) => typeOf(it) === 'C');
    return isAtRest && isWhole && !closesOne && this.setup.reads.isPlain(sql, params);
  }

  private async read({ bytes }: Batch, send: () => Promise<Buffer[]>): Promise<Buffer[]> {
    const { reads, settings, seed } = this.setup;
    // No other session has its seed.
    const session = this.isPristine ? JSON.stringify(settings) : seed;
    const key = `${session} ${bytes.toString('latin1')}`;
    const known = reads.current<Buffer[]>();
    const reply = known.get(key) ?? (await send());
    if (!reply.some((it) => typeOf(it) === 'E')) known.set(key, reply);
    return reply;
  }

  /** Both before and after, since it may wait for a lock while others read. */
  private change(sql: string, send: () => Promise<Buffer[]>): Promise<Buffer[]> {
    const { reads } = this.setup;
    this.isPristine = false;
    reads.invalidate(sql);
    return send().finally(() => reads.invalidate());
  }

  private async onVirtualTime({ messages, sql, params }: ClientRequest): Promise<Buffer[]> {
    if (!this.canAsk || !mayHaveTimeWords(sql, params)) return messages;
    const words = new TimeWords(this.ask, this.transactions.status === 'open');
    const bound = messages.filter(isBind).length === 1 ? sql : '';
    const rewritten: Buffer[] = [];
    for (const each of messages) rewritten.push(await words.inMessage(each, bound));
    return rewritten;
  }

  /** SQL that the client never hears of. Only a SELECT reads the clock. */
  private readonly ask = async (sql: string): Promise<ShortAnswer> => {
    const batch: Batch = { bytes: message('Q', sql), isOwn: true };
    const terms: WaitTerms = { undo: 'none', graceMs: LONG_GRACE_MS };
    const before = sql.startsWith('SELECT') ? this.preamble() : [];
    await this.setup.link.send([...before, batch], true, terms).catch((error: unknown) => {
      if (!batch.reply?.length) throw error;
    });
    return shortAnswerIn(batch.reply ?? []);
  };

  private preamble(): string[] {
    const isInTransaction = this.transactions.status === 'open';
    return [...this.opening.splice(0), ...settingTime(this.timestamp, isInTransaction)];
  }

  private query(sql: string): Promise<Buffer[]> {
    return this.exchange({ bytes: message('Q', sql) }, 'none');
  }

  private follow(purposes: Purpose[], reply: Buffer[], { ending }: ClientRequest): Outcome {
    const outcome = this.transactions.follow(purposes, reply);
    this.isListening ||= purposes.some(({ sql }) => /listen/i.test(sql));
    this.isSkipping = ending === 'flush' && !!outcome.error;
    return outcome;
  }

  private undoOf(purposes: Purpose[], { awaited }: Batch): WaitTerms['undo'] {
    const { status } = this.transactions;
    const isPlain = purposes.length > 0 && purposes.every(({ control }) => !control);
    if (this.isMidway || awaited !== undefined || status === 'aborted') return 'none';
    if (!isPlain) return 'none';
    return status === 'idle' ? 'autocommit' : 'savepoint';
  }

  private async exchange(batch: Batch, undo: WaitTerms['undo']): Promise<Buffer[]> {
    const before = this.canAsk ? this.preamble() : [];
    const limit = this.timeouts.first('lock_timeout', 'statement_timeout');
    const graceMs = this.setup.isContended() ? GRACE_MS : LONG_GRACE_MS;
    this.isMidway = batch.awaited !== undefined;
    try {
      await this.setup.link.send([...before, batch], true, { undo, limit, graceMs });
    } catch (error) {
      if (!batch.reply?.length) throw error;
      // The lockstep ends a wait by cancelling it, and says why.
      if (error instanceof DeadlockError) return withError(batch.reply, DEADLOCK);
      if (limit && error === limit.error) return withError(batch.reply, limit.error);
      if (!(error instanceof Refusal)) throw error;
    }
    return batch.reply as Buffer[];
  }
}

function isBind(sent: Buffer): boolean {
  return typeOf(sent) === 'B';
}

function withError(reply: Buffer[], error: Condition): Buffer[] {
  return reply.map((each) => (typeOf(each) === 'E' ? errorResponse(error) : each));
}

/** Each repair is answered by a ParseComplete or a CloseComplete, unless one fails. */
function withoutAnswersTo(repairs: Buffer[], reply: Buffer[]): Buffer[] {
  let left = repairs.length;
  return reply.filter((each) => !('13'.includes(typeOf(each)) && left-- > 0));
}
