import type { Isolation, WriteResult } from '../../kit/database.ts';
import { CommitUnknownError } from '../../kit/errors.ts';
import type { Row, RowDelta } from '../../record/record.ts';
import type { Connection, Statement, StatementResult } from '../engine.ts';
import { refusedWrite } from '../errors.ts';
import { inlineParams } from '../statement.ts';
import { translate } from './errors.ts';
import { FORGET_CHANGES, parseChanges, READ_CHANGES, reportIn, type Table } from './tables.ts';
import { literal, type Result } from './wire.ts';

export interface Reply {
  results: Result[];
  lockWaitMs: number;
}

/** How a connection reaches the server: directly, or in step with the virtual clock. */
export interface Link {
  /** Once the link is severed, what has not yet left is never answered. */
  send(statements: string[]): Promise<Reply>;
  /** Nothing that is sent later, on any link, runs before this COMMIT. */
  commit(): Promise<unknown>;
  /** No transaction is open on the server. */
  rest(): void;
  sever(): void;
}

export interface Observer {
  tables: Table[];
  refuses(change: RowDelta): boolean;
  onWrite?(statement: Statement): void;
}

const BEFORE_WRITE = 'before_write';

/**
 * BEGIN and SAVEPOINT travel with the next statement. That saves round trips and changes nothing,
 * since InnoDB takes no snapshot and no lock before a transaction's first statement.
 */
export class MysqlConnection implements Connection {
  private inTransaction = false;
  private hasBegun = false;
  private unsent: string[] = [];
  private destroyed = false;

  constructor(
    private readonly link: Link,
    private readonly observer: Observer,
  ) {}

  async begin(isolation: Isolation): Promise<void> {
    const level = `SET TRANSACTION ISOLATION LEVEL ${isolation.replace('-', ' ')}`;
    this.unsent = isolation === 'read-committed' ? ['BEGIN'] : [level, 'BEGIN'];
    this.inTransaction = true;
  }

  async run(statement: Statement): Promise<StatementResult> {
    const sql = inlineParams(statement, literal);
    try {
      if (!statement.writes) return await this.read(sql);
      this.observer.onWrite?.(statement);
      return await (this.inTransaction ? this.writeInside(sql) : this.writeAlone(sql));
    } catch (error) {
      throw translate(error, statement.sql);
    } finally {
      if (!this.inTransaction) this.link.rest();
    }
  }

  async savepoint(name: string): Promise<void> {
    this.unsent.push(`SAVEPOINT ${name}`);
  }

  async rollbackTo(name: string): Promise<void> {
    await this.send([`ROLLBACK TO ${name}`]);
  }

  commit(): Promise<void> {
    return this.finish('COMMIT');
  }

  async rollback(): Promise<void> {
    if (!this.destroyed) await this.finish('ROLLBACK');
  }

  destroy(): void {
    if (this.destroyed) return;
    this.destroyed = true;
    this.link.sever();
  }

  private async read(sql: string): Promise<StatementResult> {
    const { results, lockWaitMs } = await this.send([sql]);
    return { rows: results.at(-1) as Row[], affectedRows: 0, insertId: 0, changes: [], lockWaitMs };
  }

  private async writeInside(sql: string): Promise<StatementResult> {
    const result = await this.write(`SAVEPOINT ${BEFORE_WRITE}`, sql);
    if (!result.changes.some(this.observer.refuses)) return result;
    await this.rollbackTo(BEFORE_WRITE);
    throw refusedWrite();
  }

  /** In a transaction of its own, so that it can be refused once its changes are known. */
  private async writeAlone(sql: string): Promise<StatementResult> {
    let result: StatementResult;
    try {
      result = await this.write('BEGIN', sql);
      if (result.changes.some(this.observer.refuses)) throw refusedWrite();
    } catch (error) {
      await this.send(['ROLLBACK']).catch(() => {});
      throw error;
    }
    await this.link.commit().catch((cause: unknown) => {
      throw new CommitUnknownError('the connection broke during the commit', { cause });
    });
    return result;
  }

  private async write(undoPoint: string, sql: string): Promise<StatementResult> {
    const { results, lockWaitMs } = await this.send([undoPoint, FORGET_CHANGES, sql, READ_CHANGES]);
    const { affectedRows, insertId } = results.at(-2) as WriteResult;
    const changes = parseChanges(reportIn(results), this.observer.tables);
    return { rows: [], affectedRows, insertId, changes, lockWaitMs };
  }

  private async finish(verb: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    const { hasBegun } = this;
    this.inTransaction = false;
    this.hasBegun = false;
    this.unsent = [];
    if (hasBegun) await (verb === 'COMMIT' ? this.link.commit() : this.send([verb]));
    this.link.rest();
  }

  private send(statements: string[]): Promise<Reply> {
    this.hasBegun = this.inTransaction;
    return this.link.send([...this.unsent.splice(0), ...statements]);
  }
}
