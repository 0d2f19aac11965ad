import type { Isolation, WriteResult } from '../kit/database.ts';
import type { Row, RowDelta, Value } from '../record/record.ts';

/** Where a process finds its databases. Plain data, so that it can be sent to a worker. */
export type StoreAddress =
  { engine: 'sqlite'; directory: string } | { engine: 'mysql'; url: string; prefix: string };

export interface Statement {
  /** Portable SQL with one `?` for each parameter, and no trailing semicolon. */
  sql: string;
  params: Value[];
  writes: boolean;
  /** It ends in FOR UPDATE or FOR SHARE. */
  locks: boolean;
  /** Verb and first table, as 'update.seats'. */
  operation: string;
}

export interface StatementResult extends WriteResult {
  rows: Row[];
  changes: RowDelta[];
  lockWaitMs: number;
}

/** Throws the kit's errors for what can happen in production, and `SqlError` for bad SQL. */
export interface Connection {
  begin(isolation: Isolation): Promise<void>;
  /** Outside a transaction it commits by itself. */
  run(statement: Statement): Promise<StatementResult>;
  savepoint(name: string): Promise<void>;
  rollbackTo(name: string): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** As if the socket closed: rolls back and frees its locks. Safe to call twice. */
  destroy(): void;
}

export interface EngineClock {
  now(): number;
  /** Returns a function that cancels the timer. */
  after(ms: number, action: () => void): () => void;
  /** Keeps virtual time still until real I/O has finished. */
  hold<T>(io: Promise<T>): Promise<T>;
}

export interface RunSetup {
  clock: EngineClock;
  /** The rows that each table starts with. */
  rows: Record<string, Row[]>;
  /** A statement that makes such a change is undone, and throws `refusedWrite()`. */
  refuses(change: RowDelta): boolean;
}

/** One service's database. It is kept between runs, with its connections, for speed. */
export interface Engine {
  /** Drops the last run's connections and rows. Returns the inserts of the starting rows. */
  reset(setup: RunSetup): Promise<RowDelta[]>;
  connect(): Promise<Connection>;
  /** Throws `UsageError` if a server failed during the last run, whose record is then worthless. */
  assertHealthy?(): void;
  close(): Promise<void>;
}

/** A database that another process made, as an instance of a live run uses it. */
export type Attachment = Pick<Engine, 'connect' | 'close'>;

/** MySQL's default for innodb_lock_wait_timeout. */
export const LOCK_TIMEOUT_MS = 50_000;
