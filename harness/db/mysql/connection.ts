import type { Row } from '../../record/record.ts';
import type { Isolation, WriteResult } from '../../service-api/database.ts';
import type { Statement, StatementResult, Table } from '../engine.ts';
import { SqlError } from '../errors.ts';
import { ServerConnection } from '../server/connection.ts';
import { inlineParams } from '../sql/parameters.ts';
import { replaceBare } from '../sql/text.ts';
import { translate } from './errors.ts';
import { FORGET_CHANGES, READ_CHANGES, reportedChanges } from './tables.ts';
import { literal, quoteName } from './wire.ts';

const BEFORE_WRITE = 'before_write';
const DO_NOTHING = /\bON\s+CONFLICT\b[^;]*?\bDO\s+NOTHING\b/gi;

export class MysqlConnection extends ServerConnection {
  protected readonly translate = translate;

  protected beginning(isolation: Isolation): string[] {
    const level = `SET TRANSACTION ISOLATION LEVEL ${isolation.replace('-', ' ')}`;
    return isolation === 'read-committed' ? ['BEGIN'] : [level, 'BEGIN'];
  }

  protected async execute(statement: Statement): Promise<StatementResult> {
    const { tables } = this.observer;
    if (!statement.writes) {
      const { results, lockWaitMs } = await this.send([inlineParams(statement, literal)]);
      return {
        rows: results.at(-1) as Row[],
        affectedRows: 0,
        insertId: 0,
        changes: [],
        lockWaitMs,
      };
    }
    const table = tables.find(({ name }) => statement.operation === `insert.${name.toLowerCase()}`);
    const sql = table ? skippingDuplicates(statement.sql, table) : statement.sql;
    const { results, lockWaitMs } = await this.send([
      ...(this.isolation ? [`SAVEPOINT ${BEFORE_WRITE}`] : []),
      FORGET_CHANGES,
      inlineParams({ sql, params: statement.params }, literal),
      READ_CHANGES,
    ]);
    const { affectedRows, insertId } = results.at(-2) as WriteResult;
    const changes = reportedChanges(results, tables);
    // MySQL counts a duplicate as a row that matched.
    const written = sql === statement.sql ? affectedRows : changes.length;
    return { rows: [], affectedRows: written, insertId: written && insertId, changes, lockWaitMs };
  }

  protected rowCount(result: unknown): number {
    return (result as Row[]).length;
  }

  protected refuseWrite(): Promise<void> {
    return this.rollbackTo(BEFORE_WRITE);
  }
}

/** ON CONFLICT DO NOTHING in MySQL's words. INSERT IGNORE would hide other errors too. */
function skippingDuplicates(sql: string, { name, columns, uniqueKeys = 1 }: Table): string {
  return replaceBare(sql, DO_NOTHING, (clause) => {
    if (uniqueKeys > 1 && clause.includes('(')) {
      throw new SqlError(
        `${name} has several unique keys, and MySQL cannot skip the duplicates of one alone. ` +
          'Write ON CONFLICT DO NOTHING, with no columns.',
      );
    }
    const column = `${quoteName(name)}.${quoteName(columns[0] ?? '')}`;
    return `ON DUPLICATE KEY UPDATE ${column} = ${column}`;
  });
}
