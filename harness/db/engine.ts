import type { Caveat, EngineName, Row, RowDelta, Value } from '../record/record.ts';
import type { Isolation, WriteResult } from '../service-api/database.ts';

export type ServerName = Exclude<EngineName, 'sqlite'>;

export interface ServerAddress {
  engine: ServerName;
  /** It holds the password: never show it. */
  url: string;
  /** Closing the store drops every database whose name begins with it, whoever made it. */
  prefix: string;
  /** The command started this server itself. */
  isThrowaway: boolean;
}

/** Where a process finds its databases. Plain data, so that it can be sent to a worker. */
export type StoreAddress = { engine: 'sqlite'; directory: string } | ServerAddress;

export interface Table {
  name: string;
  columns: string[];
  primaryKey: string[];
  /** Its primary key is a counter. */
  autoIncrements: boolean;
  /** With the primary key. Only MySQL needs to know. */
  uniqueKeys?: number;
}

export interface Statement {
  /** SQL with one `?` for each parameter, and no trailing semicolon. */
  sql: string;
  params: Value[];
  writes: boolean;
  /** It has FOR UPDATE or the like. */
  locks: boolean;
  /** Verb and first table, as 'update.seats'. */
  operation: string;
  caveats?: Caveat[];
}

export interface StatementResult extends WriteResult {
  rows: Row[];
  changes: RowDelta[];
  lockWaitMs: number;
}

/** Throws the kit's errors for what can happen in production, and `SqlError` for bad SQL. */
export interface Connection {
  /** Its socket has closed, so it must not be lent again. */
  readonly isBroken?: boolean;
  /** Only where a failure aborts the transaction: whether one has, and no savepoint has undone it. */
  readonly isAborted?: boolean;
  /** Does to the open transaction what a failed statement does, for a fault that is injected. */
  failStatement?(): Promise<void>;
  begin(isolation: Isolation): Promise<void>;
  /** Outside a transaction it commits by itself. */
  run(statement: Statement): Promise<StatementResult>;
  savepoint(name: string): Promise<void>;
  rollbackTo(name: string): Promise<void>;
  /** After an error other than `isUndoneCommit`'s, the outcome is unknown. */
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
  /** Asks SQLite to lock rows as PostgreSQL does, in place of its one write lock. */
  locksRows?: boolean;
  /** Hears that SQLite's write lock may be hiding a race, which `locksRows` would show. */
  onHiddenRace?(): void;
}

/** One service's database. It is kept between runs, with its connections, for speed. */
export interface Engine {
  readonly name: EngineName;
  /** Drops the last run's connections and rows. Returns the inserts of the starting rows. */
  reset(setup: RunSetup): Promise<RowDelta[]>;
  connect(): Promise<Connection>;
  /** Throws `UsageError` if a server failed during the last run, whose record is then worthless. */
  assertHealthy?(): void;
  /** Throws `UsageError` if its server is gone. One that only ended some sessions is not. */
  assertReachable?(): Promise<void>;
  close(): Promise<void>;
}

/** A database that another process made, as an instance of a live run uses it. */
export type Attachment = Pick<Engine, 'name' | 'connect' | 'close'>;

/** MySQL's default for innodb_lock_wait_timeout. The other engines are given the same. */
export const LOCK_TIMEOUT_MS = 50_000;

export function isStrict(isolation?: Isolation): boolean {
  return isolation === 'repeatable-read' || isolation === 'serializable';
}

/** The first auto-increment id among a statement's changes, or 0. */
export function firstInsertId(changes: RowDelta[], tables: Table[]): number {
  const insert = changes.find(({ before }) => !before);
  const table = insert && tables.find(({ name }) => name === insert.table);
  return table?.autoIncrements ? Number(insert?.key) : 0;
}
