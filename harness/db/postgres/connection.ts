import type { Row } from '../../record/record.ts';
import type { Isolation } from '../../service-api/database.ts';
import { type DatabaseError, TransactionAbortedError } from '../../service-api/errors.ts';
import { firstInsertId, type Statement, type StatementResult } from '../engine.ts';
import { ServerConnection } from '../server/connection.ts';
import { EMPTY_LIST, inlineParams } from '../sql/parameters.ts';
import { bareOf, remembered, replaceBare } from '../sql/text.ts';
import { FAILING_STATEMENT, translate } from './errors.ts';
import { reportedChanges } from './tables.ts';
import { literal, type Result } from './wire.ts';

const IN_EMPTY_LIST = new RegExp(`(?:\\bNOT\\s+)?\\bIN\\s*\\(\\s*${EMPTY_LIST}\\s*\\)`, 'gi');

export class PostgresConnection extends ServerConnection {
  isAborted = false;

  async failStatement(): Promise<void> {
    if (!this.isolation) return;
    this.isAborted = true;
    await this.send([FAILING_STATEMENT]).catch(() => {});
  }

  override async savepoint(name: string): Promise<void> {
    if (!this.isAborted) return super.savepoint(name);
    await this.send([`SAVEPOINT ${name}`]).catch((error: unknown) => {
      throw translate(error, '');
    });
  }

  override async rollbackTo(name: string): Promise<void> {
    await super.rollbackTo(name);
    this.isAborted = false;
  }

  /** The server refuses only these two kinds, so the others need not wait for its answer. */
  override async commit(): Promise<void> {
    if (!this.isAborted && this.isolation !== 'serializable') return super.commit();
    this.isAborted = false;
    const reply = await this.finish((link) => link.send(['COMMIT'])).catch((error: unknown) => {
      throw translate(error, '');
    });
    if ((reply?.results.at(-1) as Result | undefined)?.command === 'ROLLBACK') {
      throw new TransactionAbortedError(
        'COMMIT was answered ROLLBACK, because a statement of the transaction had failed',
      );
    }
  }

  override rollback(): Promise<void> {
    this.isAborted = false;
    return super.rollback();
  }

  protected beginning(isolation: Isolation): string[] {
    const level = `BEGIN ISOLATION LEVEL ${isolation.replace('-', ' ')}`;
    return [isolation === 'read-committed' ? 'BEGIN' : level];
  }

  protected async execute(statement: Statement): Promise<StatementResult> {
    const { tables } = this.observer;
    const { writes, locks } = statement;
    const { results, lockWaitMs } = await this.send([this.textOf(statement)], writes || locks);
    const result = results.at(-1) as Result;
    const changes = reportedChanges(result, tables);
    return {
      rows: this.rowsOf(result, statement),
      affectedRows: writes ? Number(result.rowCount) : 0,
      insertId: firstInsertId(changes, tables),
      changes,
      lockWaitMs,
    };
  }

  protected textOf({ sql, params }: Statement): string {
    // A bare NULL would be taken for text, whatever it is compared with.
    const typed = sql.includes(EMPTY_LIST)
      ? replaceBare(sql, IN_EMPTY_LIST, (list) =>
          /^NOT/i.test(list) ? "<> ALL('{}')" : "= ANY('{}')",
        )
      : sql;
    return inlineParams({ sql: typed, params }, literal);
  }

  /** An alias keeps its capitals, as on the other engines. */
  protected rowsOf({ rows }: Result, { sql }: Statement): Row[] {
    const spellings = rows.length > 0 ? spellingsIn(sql) : undefined;
    if (!spellings?.size) return rows;
    const respelt = (row: Row): Row =>
      Object.fromEntries(
        Object.entries(row).map(([name, value]) => [spellings.get(name) ?? name, value]),
      );
    return rows.map(respelt);
  }

  protected rowCount(result: unknown): number {
    return (result as Result).rows.length;
  }

  protected refuseWrite(): Promise<void> {
    return this.failStatement();
  }

  protected translate(error: unknown, sql: string): DatabaseError {
    this.isAborted = this.isolation !== undefined;
    return translate(error, sql);
  }
}

/** Unquoted names that are not all in lower case, by the name that the server gives them. */
const spellingsIn = remembered((sql) => {
  const names = bareOf(sql).match(/(?<=\b[Aa][Ss]\s+)\w*[A-Z]\w*|\b[a-z]+[A-Z]\w*/g) ?? [];
  return new Map(names.map((name) => [name.toLowerCase(), name]));
});
