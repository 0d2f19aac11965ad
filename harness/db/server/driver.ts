import type { Row, RowDelta } from '../../record/record.ts';
import type { DatabaseError } from '../../service-api/errors.ts';
import type { UsageError } from '../../usage-error.ts';
import type { Connection, ServerAddress, ServerName, Table } from '../engine.ts';
import type { Link, Observer } from './connection.ts';
import type { Server } from './throwaway.ts';

/** One real connection to a server. Beside SQL, it may take messages of a `Raw` kind. */
export interface Wire<Raw = never> {
  /** What the server calls it when it lists lock waits. */
  readonly thread: number;
  readonly isBroken: boolean;
  /** It holds something that no reset clears, and so serves no other user. */
  readonly isSpent?: boolean;
  /** All in one round trip, with a result for each. The first that fails ends the batch. */
  send(statements: (string | Raw)[]): Promise<unknown[]>;
  /** Readies it for another user, where that takes more than a ROLLBACK. */
  reset?(): Promise<unknown>;
  close(): Promise<void>;
  destroy(): void;
}

export interface ServerOptions {
  /** A live run does not look at lock waits, and so may need fewer privileges. */
  clock?: 'virtual' | 'real';
  /** MySQL's. A throwaway server then keeps a binary log; any other must already keep one, of rows. */
  binlog?: boolean;
}

export interface LockWait {
  /** The threads that it waits for. Empty if the server queues its waiters and breaks deadlocks at once. */
  holders: number[];
  /** It waits for its turn at a row, behind another waiter. */
  isInLine?: boolean;
}

/** What the lockstep must know of a server's locks. */
export interface LockRules<W extends Wire = Wire> {
  /** Before a run's first statement. */
  prepare?(monitor: W): Promise<unknown>;
  /** Who among these threads waits just now. `cycle` names a deadlock that the server is about to break. */
  waitsOf(monitor: W, threads: number[]): Promise<{ waits: Map<number, LockWait>; cycle?: string }>;
  /** Ends the statement that a wire is running, with an error. */
  cancel(monitor: W, wire: W): Promise<unknown>;
  timeoutError(): DatabaseError;
  /** For a server that names holders. See `LockQueues`. */
  queueing?: {
    deadlockTimeoutMs: number;
    deadlockError(): DatabaseError;
    /** Fails, and so does to the transaction what any failed statement does. */
    failingStatement: string;
  };
}

/** All that differs between one kind of server and another. */
export interface Driver<W extends Wire = Wire> {
  name: ServerName;
  /** The environment variable that names a running server. */
  variable: string;
  /** The installed server that a throwaway one would run. Throws `UsageError` if none will do. */
  installed(): Promise<{ program: string; version: string }>;
  startThrowaway(program: string, options: ServerOptions): Promise<Server>;
  /** Logs in, and returns the server's version. Throws `UsageError` if it will not do. */
  greet(url: string, options: ServerOptions): Promise<string>;
  /** Safe to show. */
  placeOf(url: string): string;
  /** Uses each privilege that a run needs. */
  rehearse(admin: W, address: ServerAddress, options: ServerOptions): Promise<void>;
  /** Ends the sessions in the databases with this prefix, and drops those and its roles. */
  dropDatabases(admin: W, prefix: string): Promise<void>;
  /** The socket broke, or never opened. */
  isConnectionLoss(error: unknown): boolean;
  /** Why a server cannot be used. It never shows the password. */
  explain(error: unknown, url: string): UsageError;

  /** With a clock, it is set up to wait for locks on that one. */
  open(url: string, database?: string, clock?: ServerOptions['clock']): Promise<W>;
  /** Makes the tables, with triggers that report each change. Returns a wire in the new database. */
  createDatabase(url: string, name: string, schema: string): Promise<W>;
  describeTables(wire: W): Promise<Table[]>;
  /** Leaves a table as if it were new, and then given these rows. Returns their inserts. */
  refill(owner: W, table: Table, rows: Row[], tables: Table[]): Promise<RowDelta[]>;
  connection(link: Link, observer: Observer): Connection;
  locks: LockRules<W>;
}
