import type { Duplex } from 'node:stream';
import type { Settings, Wire } from '../../db/postgres/wire.ts';
import { connect, type Login } from './login.ts';
import { conditionOf, FAILING_PARSE, MessageReader, message, SYNC, typeOf } from './protocol.ts';

/** Messages that the server answers as a whole. */
export interface Batch {
  bytes: Buffer;
  /** If it ends with Flush, no ReadyForQuery will come: so many messages must be answered. */
  awaited?: number;
  /** The harness's own. A notification that comes with it waits for the client's next reply. */
  isOwn?: boolean;
  /** It may leave something in the session that no RESET clears. */
  spendsSession?: boolean;
  /** What the server said when it was last sent, even if that was an error. */
  reply?: Buffer[];
}

/** The server answered with an error. Any other error means that it has gone. */
export class Refusal extends Error {}

/** The last message of the answer to a Parse, Bind, Close, Describe or Execute. */
const ENDS_AN_ANSWER = '123TnCIs';
/** DISCARD ALL, without throwing away the plans of the triggers. */
const FORGET = `CLOSE ALL; RESET ROLE; RESET ALL; DEALLOCATE ALL; UNLISTEN *;
  SELECT pg_advisory_unlock_all(); DISCARD TEMP; DISCARD SEQUENCES`;

/** A real connection that carries a service's own messages. pg is used only to log in. */
export class Backend {
  isSpent = false;
  private readonly reader = new MessageReader();
  private readonly stream: Duplex;
  private readonly expected: { batch: Batch; left?: number; done(error?: Error): void }[] = [];
  /** They come whenever another session commits, and are passed on with the next reply. */
  private readonly notifications: Buffer[] = [];
  private isAwaitingSync = false;

  private constructor(private readonly wire: Wire) {
    this.stream = wire.client.connection.stream.removeAllListeners('data');
    this.stream.on('data', (bytes: Buffer) => {
      for (const each of this.reader.push(bytes)) this.hear(each);
    });
    this.stream.on('close', () => {
      for (const { done } of this.expected.splice(0)) done(new Error('Connection terminated'));
    });
  }

  static async open(login: Login, database: string, settings: Settings): Promise<Backend> {
    return new Backend(
      await connect({ ...login, role: login.serviceRole ?? login.role }, database, settings),
    );
  }

  get thread(): number {
    return this.wire.thread;
  }

  get isBroken(): boolean {
    return this.wire.isBroken;
  }

  /** All in one round trip. Unlike SQL, a batch is sent even after an error. */
  async send(statements: (string | Batch)[]): Promise<unknown[]> {
    if (this.stream.destroyed) throw new Error('Connection terminated');
    const batches = batchesOf(statements);
    const answered = batches.map(
      (batch) =>
        new Promise<Error | undefined>((done) => {
          batch.reply = [];
          this.expected.push({ batch, left: batch.awaited, done });
        }),
    );
    this.isSpent ||= batches.some(({ spendsSession }) => spendsSession);
    this.isAwaitingSync = batches.at(-1)?.awaited !== undefined;
    this.stream.write(Buffer.concat(batches.map(({ bytes }) => bytes)));
    const errors = (await Promise.all(answered)).filter((error) => error !== undefined);
    if (errors.length > 0) throw errors.find((it) => !(it instanceof Refusal)) ?? errors[0];
    return batches;
  }

  /** The reply to some messages, even if it is an error. */
  async exchange(bytes: Buffer): Promise<Buffer[]> {
    const batch: Batch = { bytes };
    await this.send([batch]).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
    });
    return batch.reply ?? [];
  }

  async reset(): Promise<void> {
    // A Sync by itself would commit what was begun.
    const abort = { bytes: Buffer.concat([FAILING_PARSE, SYNC]) };
    if (this.isAwaitingSync) await this.send([abort]).catch(() => {});
    await this.send([{ bytes: message('Q', 'ROLLBACK') }, FORGET]);
    this.notifications.length = 0;
  }

  async close(): Promise<void> {
    this.destroy();
  }

  destroy(): void {
    this.wire.destroy();
  }

  private hear(heard: Buffer): void {
    const type = typeOf(heard);
    const [current] = this.expected;
    if (type === 'A') this.notifications.push(heard);
    if (type === 'A' || !current) return;
    const { batch, done } = current;
    const reply = batch.reply as Buffer[];
    reply.push(heard);
    if (current.left !== undefined && ENDS_AN_ANSWER.includes(type)) current.left--;
    const isOver = current.left === undefined ? type === 'Z' : type === 'E' || current.left === 0;
    if (!isOver) return;
    this.expected.shift();
    if (!batch.isOwn) reply.unshift(...this.notifications.splice(0));
    const error = reply.find((it) => typeOf(it) === 'E');
    done(error && new Refusal(conditionOf(error).message));
  }
}

function batchesOf(statements: (string | Batch)[]): Batch[] {
  const batches: Batch[] = [];
  const sql: string[] = [];
  for (const statement of [...statements, undefined]) {
    if (typeof statement === 'string') {
      sql.push(statement);
      continue;
    }
    if (sql.length > 0) batches.push({ bytes: message('Q', sql.splice(0).join(';')), isOwn: true });
    if (statement) batches.push(statement);
  }
  return batches;
}
