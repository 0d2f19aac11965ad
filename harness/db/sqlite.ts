import type { Isolation } from '../kit/database.ts';
import type { RowDelta } from '../record/record.ts';
import {
  type Attachment,
  type Connection,
  type Engine,
  LOCK_TIMEOUT_MS,
  type RunSetup,
  type Statement,
  type StatementResult,
} from './engine.ts';
import { isBusy, SqliteHandle } from './sqlite-handle.ts';
import { insertStatement, prepareStatement } from './statement.ts';
import { lockTimeout, WriteLock } from './write-lock.ts';

const refusesNothing = (): boolean => false;

/** Creates a database in `file`, which must not exist. */
export function openSqlite(file: string, schema: string): Engine {
  const owner = new SqliteHandle(file, schema);
  const idle = [owner];
  const connections = new Set<Connection>();
  let run: { setup: RunSetup; lock: WriteLock } | undefined;

  function dropConnections(): void {
    for (const connection of connections) connection.destroy();
  }

  return {
    async reset(setup: RunSetup): Promise<RowDelta[]> {
      dropConnections();
      run = { setup, lock: new WriteLock(setup.clock) };
      // On the handle that is lent next, whose page cache then stays valid.
      const handle = idle.at(-1) ?? owner;
      handle.control('BEGIN IMMEDIATE');
      for (const { name } of handle.tables) {
        handle.run(prepareStatement(`DELETE FROM ${name}`), refusesNothing);
      }
      if (handle.tables.some(({ autoIncrements }) => autoIncrements)) {
        handle.control('DELETE FROM sqlite_sequence');
      }
      const inserts = Object.entries(setup.rows).flatMap(([table, rows]) =>
        rows.flatMap((row) => handle.run(insertStatement(table, row), refusesNothing).changes),
      );
      handle.control('COMMIT');
      return inserts;
    },

    async connect(): Promise<Connection> {
      if (!run) throw new Error('Reset the engine before connecting to it.');
      const handle = idle.pop() ?? new SqliteHandle(file);
      const connection = new SqliteConnection(handle, run.lock, run.setup, () => {
        connections.delete(connection);
        idle.push(handle);
      });
      connections.add(connection);
      return connection;
    },

    async close(): Promise<void> {
      dropConnections();
      for (const handle of idle.splice(0)) handle.close();
    },
  };
}

/** Joins a database that other processes use too. It runs on the real clock. */
export function attachSqlite(file: string, setup: Omit<RunSetup, 'rows'>): Attachment {
  const lock = new WriteLock(setup.clock);
  const connections = new Set<Connection>();
  return {
    async connect(): Promise<Connection> {
      const handle = new SqliteHandle(file);
      const connection = new SqliteConnection(handle, lock, setup, () => handle.close());
      connections.add(connection);
      return connection;
    },
    async close(): Promise<void> {
      for (const connection of connections) connection.destroy();
    },
  };
}

/**
 * Begins lazily, at the first statement that writes or locks. Until then reads see the latest
 * commit, as under READ COMMITTED, and do not keep other writers out.
 */
class SqliteConnection implements Connection {
  private isolation?: Isolation;
  private unsentSavepoints: string[] = [];
  private destroyed = false;

  constructor(
    private readonly handle: SqliteHandle,
    private readonly lock: WriteLock,
    private readonly setup: Omit<RunSetup, 'rows'>,
    private readonly onDestroy: () => void,
  ) {}

  async begin(isolation: Isolation): Promise<void> {
    this.isolation = isolation;
  }

  async run(statement: Statement): Promise<StatementResult> {
    const { clock, refuses } = this.setup;
    const askedAt = clock.now();
    const needsLock = this.needsLock(statement);
    if (needsLock) await this.lock.take(this);
    try {
      while (true) {
        // The handle may already serve someone else, and a dead process hears no answer.
        if (this.destroyed) return new Promise(() => {});
        try {
          if (needsLock && this.isolation && !this.handle.inTransaction) this.beginNow();
          const result = this.handle.run(statement, refuses);
          result.lockWaitMs = clock.now() - askedAt;
          return result;
        } catch (error) {
          // Only in a live run, where the writer is another process and cannot wake us.
          if (!isBusy(error)) throw error;
          if (clock.now() - askedAt > LOCK_TIMEOUT_MS) throw lockTimeout();
          await new Promise<void>((resolve) => clock.after(1, resolve));
        }
      }
    } finally {
      if (!this.isolation) this.lock.release(this);
    }
  }

  async savepoint(name: string): Promise<void> {
    if (this.writing) this.handle.control(`SAVEPOINT ${name}`);
    else this.unsentSavepoints.push(name);
  }

  async rollbackTo(name: string): Promise<void> {
    if (this.writing) this.handle.control(`ROLLBACK TO ${name}`);
  }

  async commit(): Promise<void> {
    this.finish('COMMIT');
  }

  async rollback(): Promise<void> {
    this.finish('ROLLBACK');
  }

  destroy(): void {
    if (this.destroyed) return;
    this.finish('ROLLBACK');
    this.destroyed = true;
    this.onDestroy();
  }

  private get writing(): boolean {
    return !this.destroyed && this.handle.inTransaction;
  }

  /** The stricter levels get repeatable reads by keeping every other writer out. */
  private needsLock({ writes, locks }: Statement): boolean {
    const strict = this.isolation === 'repeatable-read' || this.isolation === 'serializable';
    return !this.destroyed && (writes || locks || strict);
  }

  private beginNow(): void {
    this.handle.control('BEGIN IMMEDIATE');
    for (const name of this.unsentSavepoints) this.handle.control(`SAVEPOINT ${name}`);
  }

  private finish(verb: 'COMMIT' | 'ROLLBACK'): void {
    if (this.writing) this.handle.control(verb);
    this.isolation = undefined;
    this.unsentSavepoints = [];
    this.lock.release(this);
  }
}
