import type { Isolation } from '../../service-api/database.ts';
import {
  type Connection,
  isStrict,
  LOCK_TIMEOUT_MS,
  type Statement,
  type StatementResult,
} from '../engine.ts';
import { IdlePolls, nothingFound } from '../idle-polls.ts';
import { isBusy, SqliteHandle } from './handle.ts';
import { HiddenRaces } from './hidden-races.ts';
import { Run } from './run.ts';
import { lockTimeout, WriteLock } from './write-lock.ts';

/**
 * One file, opened twice however large the pool. Only the holder of the write lock has a
 * transaction open, and while it has, everyone else reads through the second handle.
 */
export class Handles {
  readonly writer: SqliteHandle;
  private reader?: SqliteHandle;

  constructor(
    private readonly file: string,
    schema?: string,
  ) {
    this.writer = new SqliteHandle(file, schema);
  }

  /** For a read outside the open transaction. The writer's page cache is the warmer one. */
  forReading(): SqliteHandle {
    if (!this.writer.inTransaction) return this.writer;
    this.reader ??= new SqliteHandle(this.file);
    return this.reader;
  }

  close(): void {
    this.reader?.close();
    this.writer.close();
  }
}

/** A run in which writers take turns at SQLite's one lock. */
export class OneWriterRun extends Run {
  readonly lock: WriteLock;
  readonly races: HiddenRaces;
  private readonly idlePolls = new IdlePolls();

  constructor(
    readonly handles: Handles,
    setup: Run['setup'],
    /** No other process writes to the file, so `lock` alone keeps writers out. */
    readonly isAlone: boolean,
  ) {
    super(setup);
    this.lock = new WriteLock(setup.clock);
    this.races = new HiddenRaces(setup.onHiddenRace);
    handles.writer.onChange = (table) => this.idlePolls.wrote(table);
  }

  connect(): Connection {
    return new SqliteConnection(this);
  }

  send(handle: SqliteHandle, statement: Statement): StatementResult {
    const { idlePolls, setup } = this;
    const mayBeIdle = this.isAlone && !statement.writes && !this.handles.writer.inTransaction;
    const poll = mayBeIdle ? idlePolls.find(statement) : undefined;
    // A view changes with no write of its own.
    if (poll) poll.isIdle ??= handle.hasTable(poll.table) && !handle.mayFindRow(poll.probe);
    if (poll?.isIdle) return nothingFound();
    const result = handle.run(statement, setup.refuses);
    if (mayBeIdle && !poll && result.rows.length === 0) idlePolls.foundNothing(statement);
    return result;
  }
}

/**
 * Begins lazily, at the first statement that writes or locks. Until then reads see the latest
 * commit, as under READ COMMITTED, and do not keep other writers out.
 */
class SqliteConnection implements Connection {
  private isolation?: Isolation;
  private unsentSavepoints: string[] = [];
  private destroyed = false;
  /** Its transaction has had the lock for a statement, and keeps it. */
  private hasLock = false;
  /** The writer's open transaction is this connection's. */
  private writing = false;
  private readonly handle: SqliteHandle;
  private readonly lock: WriteLock;

  constructor(private readonly shared: OneWriterRun) {
    this.handle = shared.handles.writer;
    this.lock = shared.lock;
    shared.connections.add(this);
  }

  async begin(isolation: Isolation): Promise<void> {
    this.isolation = isolation;
  }

  async run(statement: Statement): Promise<StatementResult> {
    const { clock } = this.shared.setup;
    const { races } = this.shared;
    const askedAt = clock.now();
    const needsLock = this.needsLock(statement);
    const turn = needsLock ? this.lock.take(this) : undefined;
    if (turn) races.sawWait();
    if (needsLock) await turn;
    try {
      while (true) {
        // A dead process hears no answer.
        if (this.destroyed) return new Promise(() => {});
        try {
          if (needsLock && this.isolation) this.keepLock(statement);
          const handle = needsLock || this.writing ? this.handle : this.shared.handles.forReading();
          const result = this.shared.send(handle, statement);
          result.lockWaitMs = clock.now() - askedAt;
          if ((needsLock || this.hasLock) && !isStrict(this.isolation))
            races.sawUnderLock(statement, result);
          return result;
        } catch (error) {
          // Only in a live run, where the writer is another process and cannot wake us.
          if (!isBusy(error)) throw error;
          if (clock.now() - askedAt > LOCK_TIMEOUT_MS) throw lockTimeout();
          await new Promise<void>((resolve) => clock.after(1, resolve));
        }
      }
    } finally {
      if (!this.isolation) this.unlock();
    }
  }

  async savepoint(name: string): Promise<void> {
    if (this.writing) this.handle.control(`SAVEPOINT ${name}`);
    else this.unsentSavepoints.push(name);
  }

  async rollbackTo(name: string): Promise<void> {
    if (this.writing) this.handle.control(`ROLLBACK TO ${name}`);
    if (this.hasLock) this.shared.races.sawSavepointUndone();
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
    this.shared.connections.delete(this);
  }

  /** The stricter levels get repeatable reads by keeping every other writer out. */
  private needsLock({ writes, locks }: Statement): boolean {
    return !this.destroyed && (writes || locks || isStrict(this.isolation));
  }

  private keepLock({ writes }: Statement): void {
    this.hasLock = true;
    if (this.writing || (!writes && this.shared.isAlone)) return;
    this.handle.control('BEGIN IMMEDIATE');
    this.writing = true;
    for (const name of this.unsentSavepoints) this.handle.control(`SAVEPOINT ${name}`);
  }

  private finish(verb: 'COMMIT' | 'ROLLBACK'): void {
    if (this.writing && this.handle.inTransaction) this.handle.control(verb);
    this.hasLock = false;
    this.writing = false;
    this.isolation = undefined;
    this.unsentSavepoints = [];
    this.unlock();
  }

  private unlock(): void {
    if (this.lock.isHeldBy(this)) this.shared.races.sawRelease();
    this.lock.release(this);
  }
}
