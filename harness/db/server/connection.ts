import type { RowDelta } from '../../record/record.ts';
import type { Isolation } from '../../service-api/database.ts';
import { CommitUnknownError, type DatabaseError } from '../../service-api/errors.ts';
import type { Connection, Statement, StatementResult, Table } from '../engine.ts';
import { refusedWrite } from '../errors.ts';
import { type IdlePolls, nothingFound } from '../idle-polls.ts';
import type { Wire } from './driver.ts';

export interface Reply {
  results: unknown[];
  lockWaitMs: number;
}

/** How a statement may wait for a lock, where that is not as the kit's statements do. */
export interface WaitTerms {
  /** How it can be taken back and sent again: under a savepoint, by itself, or not at all. */
  undo: 'savepoint' | 'autocommit' | 'none';
  /** When it gives up. Absent: never. */
  limit?: { ms: number; error: unknown };
  /** Real time to give it before asking the server whether it waits. */
  graceMs: number;
}

/** How a connection reaches the server: directly, or in step with the virtual clock. */
export interface Link<Raw = never> {
  /**
   * Once the link is severed, what has not yet left is never answered. With `takesLocks`, the last
   * statement may have to wait, and is inside a transaction.
   */
  send(statements: (string | Raw)[], takesLocks?: boolean, terms?: WaitTerms): Promise<Reply>;
  /** For a COMMIT that cannot be refused. Nothing that is sent later, on any link, runs before it. */
  commit(): Promise<unknown>;
  /** No transaction is open on the server. */
  rest(): void;
  sever(): void;
  isBroken(): boolean;
  /** No connection to this database has a transaction open on the server. */
  isQuiet(): boolean;
}

export function directLink(wire: Wire): Link {
  return {
    send: async (statements) => ({ results: await wire.send(statements), lockWaitMs: 0 }),
    commit: () => wire.send(['COMMIT']),
    rest(): void {},
    sever: () => wire.destroy(),
    isBroken: () => wire.isBroken,
    isQuiet: () => false,
  };
}

export interface Observer {
  tables: Table[];
  refuses(change: RowDelta): boolean;
  onWrite?(statement: Statement): void;
  idlePolls?: IdlePolls;
}

/**
 * BEGIN and SAVEPOINT travel with the next statement. That saves round trips and changes nothing,
 * since neither server takes a snapshot or a lock before a transaction's first statement.
 */
export abstract class ServerConnection implements Connection {
  /** Set while a transaction is open. */
  protected isolation?: Isolation;
  private hasBegun = false;
  private unsent: string[] = [];
  private destroyed = false;

  constructor(
    private readonly link: Link,
    protected readonly observer: Observer,
  ) {}

  protected abstract beginning(isolation: Isolation): string[];
  /** Sends a learner's statement, and finds out what it changed. */
  protected abstract execute(statement: Statement): Promise<StatementResult>;
  /** Makes the write that was just executed count as a failed statement. */
  protected abstract refuseWrite(): Promise<void>;
  protected abstract rowCount(result: unknown): number;
  protected abstract translate(error: unknown, sql: string): DatabaseError;

  get isBroken(): boolean {
    return this.link.isBroken();
  }

  async begin(isolation: Isolation): Promise<void> {
    this.unsent = this.beginning(isolation);
    this.isolation = isolation;
  }

  async run(statement: Statement): Promise<StatementResult> {
    const { onWrite, idlePolls } = this.observer;
    if (statement.writes) onWrite?.(statement);
    else if (await this.mustFindNothing(statement)) return nothingFound();
    const result = await this.runOnServer(statement);
    if (!statement.writes && result.rows.length === 0) idlePolls?.foundNothing(statement);
    return result;
  }

  private async mustFindNothing(statement: Statement): Promise<boolean> {
    const { link, isolation = 'read-committed' } = this;
    // A stricter level takes a snapshot or a gap lock even for nothing.
    if (isolation !== 'read-committed' || this.destroyed || !link.isQuiet()) return false;
    const poll = this.observer.idlePolls?.find(statement);
    if (!poll) return false;
    poll.isIdle ??= await link
      .send([poll.probe])
      .then(
        ({ results }) => this.rowCount(results.at(-1)) === 0,
        () => false,
      )
      .finally(() => link.rest());
    return poll.isIdle;
  }

  private async runOnServer(statement: Statement): Promise<StatementResult> {
    try {
      if (!this.isolation && (statement.writes || statement.locks))
        return await this.runAlone(statement);
      const result = await this.execute(statement);
      if (!result.changes.some(this.observer.refuses)) return result;
      await this.refuseWrite();
      throw refusedWrite();
    } catch (error) {
      throw this.translate(error, statement.sql);
    } finally {
      if (!this.isolation) this.link.rest();
    }
  }

  async savepoint(name: string): Promise<void> {
    this.unsent.push(`SAVEPOINT ${name}`);
  }

  async rollbackTo(name: string): Promise<void> {
    await this.send([`ROLLBACK TO ${name}`]);
  }

  async commit(): Promise<void> {
    await this.finish(() => this.link.commit());
  }

  async rollback(): Promise<void> {
    if (!this.destroyed) await this.finish(() => this.link.send(['ROLLBACK']));
  }

  destroy(): void {
    if (this.destroyed) return;
    this.destroyed = true;
    this.link.sever();
  }

  protected send(statements: string[], takesLocks?: boolean): Promise<Reply> {
    const batch = [...this.unsent.splice(0), ...statements];
    this.hasBegun = this.isolation !== undefined;
    return this.link.send(batch, takesLocks);
  }

  /** Ends the transaction, if the server has heard of it. */
  protected async finish<T>(end: (link: Link) => Promise<T>): Promise<T | undefined> {
    const { hasBegun } = this;
    this.isolation = undefined;
    this.hasBegun = false;
    this.unsent = [];
    try {
      return hasBegun ? await end(this.link) : undefined;
    } finally {
      this.link.rest();
    }
  }

  /** In a transaction of its own, so that it can be refused once its changes are known. */
  private async runAlone(statement: Statement): Promise<StatementResult> {
    let result: StatementResult;
    try {
      this.unsent = ['BEGIN'];
      result = await this.execute(statement);
      if (result.changes.some(this.observer.refuses)) throw refusedWrite();
    } catch (error) {
      await this.send(['ROLLBACK']).catch(() => {});
      throw error;
    }
    await this.link.commit().catch((cause: unknown) => {
      throw statement.writes
        ? new CommitUnknownError('the connection broke during the commit', { cause })
        : cause;
    });
    return result;
  }
}
