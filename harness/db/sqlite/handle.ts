import Sqlite from 'better-sqlite3';
import type { Row, RowDelta, Value } from '../../record/record.ts';
import { DatabaseError, DuplicateKeyError } from '../../service-api/errors.ts';
import { firstInsertId, type Statement, type StatementResult, type Table } from '../engine.ts';
import { refusedWrite, SqlError } from '../errors.ts';
import { insertStatement, prepareStatement } from '../sql/statement.ts';
import { sqliteName } from './file.ts';
import { sqliteSql } from './sql.ts';

export const IN_MEMORY = ':memory:';
const MAX_PREPARED = 500;
const BAD_SQL = /^SQLITE_(?:ERROR|RANGE|MISMATCH|CONSTRAINT_NOTNULL)/;

const refusesNothing = (): boolean => false;

/** One open SQLite connection that reports each row it changes. It never waits for a lock. */
export class SqliteHandle {
  readonly tables: Table[];
  /** Hears of each row that a statement changes, even one that then fails. */
  onChange?: (table: string) => void;
  protected readonly db: Sqlite.Database;
  private readonly prepared = new Map<string, Sqlite.Statement>();
  private changes: RowDelta[] = [];
  private refuses: (change: RowDelta) => boolean = refusesNothing;

  /** Pass `schema` to create the tables. */
  constructor(file: string, schema?: string) {
    this.db = new Sqlite(file === IN_MEMORY ? file : sqliteName(file), { timeout: 5000 });
    // The file lives for one command, so durability would only cost time.
    this.db.pragma('synchronous = OFF');
    this.db.pragma('temp_store = MEMORY');
    this.db.pragma('case_sensitive_like = ON');
    if (schema) {
      this.db.pragma('page_size = 1024');
      this.db.pragma('journal_mode = WAL');
      this.db.exec(
        schema.replace(/BIGINT PRIMARY KEY AUTO_INCREMENT/g, 'INTEGER PRIMARY KEY AUTOINCREMENT'),
      );
    }
    this.tables = this.describeTables();
    this.addFunctions();
    this.tables.forEach((table, index) => {
      this.watch(table, index);
    });
    this.db.pragma('busy_timeout = 0');
  }

  get inTransaction(): boolean {
    return this.db.inTransaction;
  }

  /** For the harness's own statements, such as COMMIT. */
  control(sql: string): void {
    this.prepare(sql).run();
  }

  run(
    statement: Pick<Statement, 'sql' | 'params' | 'writes'>,
    refuses: (change: RowDelta) => boolean = refusesNothing,
  ): StatementResult {
    this.refuses = refuses;
    this.changes = [];
    try {
      const prepared = this.prepare(statement.sql);
      const params = statement.params.map(wholeIfPossible);

      const rows = prepared.reader ? (prepared.all(params) as Row[]) : [];
      const returned = statement.writes ? rows.length : 0;
      const affectedRows = prepared.reader ? returned : prepared.run(params).changes;
      const { changes } = this;
      return {
        rows,
        affectedRows,
        insertId: firstInsertId(changes, this.tables),
        changes,
        lockWaitMs: 0,
      };
    } catch (error) {
      throw translate(error);
    }
  }

  hasTable(lowerCaseName: string): boolean {
    return this.tables.some(({ name }) => name.toLowerCase() === lowerCaseName);
  }

  /** True too if the query fails. */
  mayFindRow(sql: string): boolean {
    try {
      return this.prepare(sql).get() !== undefined;
    } catch {
      return true;
    }
  }

  /** Replaces all that the tables hold. Returns the inserts. */
  fill(rows: Record<string, Row[]>): RowDelta[] {
    this.control('BEGIN IMMEDIATE');
    for (const { name } of this.tables) this.run(prepareStatement(`DELETE FROM ${name}`));
    if (this.tables.some(({ autoIncrements }) => autoIncrements)) {
      this.control('DELETE FROM sqlite_sequence');
    }
    const inserts = Object.entries(rows).flatMap(([table, own]) =>
      own.flatMap((row) => this.run(insertStatement(table, row)).changes),
    );
    this.control('COMMIT');
    return inserts;
  }

  /** Whether an uncommitted change can be taken out and put back by its key, with no other effect. */
  canReplayChanges(): boolean {
    const effects = `SELECT 1 FROM sqlite_schema AS part
      WHERE type IN ('trigger', 'view') OR upper(sql) LIKE '%COLLATE%'
        OR EXISTS (SELECT 1 FROM pragma_foreign_key_list(part.name))
        OR EXISTS (SELECT 1 FROM pragma_index_info(part.name) WHERE name IS NULL)`;
    const haveKeys = this.tables.every(({ primaryKey }) => primaryKey.length > 0);
    return haveKeys && !this.db.prepare(effects).get();
  }

  close(): void {
    this.db.close();
  }

  private prepare(sql: string): Sqlite.Statement {
    let statement = this.prepared.get(sql);
    if (!statement) {
      if (this.prepared.size >= MAX_PREPARED) this.prepared.clear();
      statement = this.db.prepare(sqliteSql(sql));
      this.prepared.set(sql, statement);
    }
    return statement;
  }

  private describeTables(): Table[] {
    const tables = this.db
      .prepare(
        "SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*'",
      )
      .all() as { name: string; sql: string }[];
    return tables.map(({ name, sql }) => {
      const columns = this.db.pragma(`table_info(${name})`) as { name: string; pk: number }[];
      const keyColumns = columns.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk);
      return {
        name,
        columns: columns.map((column) => column.name),
        primaryKey: keyColumns.map((column) => column.name),
        autoIncrements: sql.includes('AUTOINCREMENT'),
      };
    });
  }

  private addFunctions(): void {
    this.db.function('row_changed', { varargs: true }, (...args: unknown[]) => {
      const [index, verb, ...values] = args as [number, string, ...Value[]];
      const table = this.tables[index] as Table;
      const first = rowOf(table, values, 0);
      const second = verb === 'UPDATE' ? rowOf(table, values, table.columns.length) : first;
      const change: RowDelta = {
        table: table.name,
        key: table.primaryKey.map((column) => second[column]).join('/'),
        before: verb === 'INSERT' ? null : first,
        after: verb === 'DELETE' ? null : second,
      };
      this.onChange?.(table.name);
      if (this.refuses(change)) throw refusedWrite();
      this.changes.push(change);
      return null;
    });
    // The servers' names for what SQLite calls MIN(a, b) and MAX(a, b).
    for (const [name, end] of [['LEAST', 0] as const, ['GREATEST', -1] as const]) {
      this.db.function(name, { varargs: true, deterministic: true }, (...values: unknown[]) =>
        values.includes(null) ? null : values.sort(compare).at(end),
      );
    }
    this.db.function('to_signed', { deterministic: true }, (value: unknown) => {
      if (typeof value !== 'number')
        return value === null ? null : BigInt(Number.parseInt(String(value), 10) || 0);
      return BigInt(Math.sign(value) * Math.round(Math.abs(value)));
    });
  }

  private watch({ name, columns }: Table, index: number): void {
    const list = (row: string): string => columns.map((column) => `${row}.${column}`).join(', ');
    const reported = {
      INSERT: list('NEW'),
      UPDATE: `${list('OLD')}, ${list('NEW')}`,
      DELETE: list('OLD'),
    };
    for (const [verb, values] of Object.entries(reported)) {
      const when = verb === 'UPDATE' ? `WHEN (${list('OLD')}) IS NOT (${list('NEW')})` : '';
      this.db.exec(
        `CREATE TEMP TRIGGER ${name}_${verb} AFTER ${verb} ON main.${name} ${when}
         BEGIN SELECT row_changed(${index}, '${verb}', ${values}); END`,
      );
    }
  }
}

/** The tables that a schema makes. Throws if SQLite cannot read it. */
export function tablesIn(schema: string): Table[] {
  const model = new SqliteHandle(IN_MEMORY, schema);
  model.close();
  return model.tables;
}

/** Text by its bytes, unless there is a number beside it. */
function compare(a: unknown, b: unknown): number {
  const areText = typeof a === 'string' && typeof b === 'string';
  return areText ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : Number(a) - Number(b);
}

/** SQLite takes a plain number for a float, and would store 7 in text as '7.0'. */
function wholeIfPossible(value: unknown): unknown {
  return Number.isSafeInteger(value) ? BigInt(value as number) : value;
}

export function rowOf({ columns }: Table, values: Value[], offset: number): Row {
  const row: Row = {};
  let at = offset;
  for (const column of columns) row[column] = values[at++] ?? null;
  return row;
}

export function isBusy(error: unknown): boolean {
  const { code } = ((error as Error).cause ?? error) as { code?: string };
  return code?.startsWith('SQLITE_BUSY') ?? false;
}

function translate(error: unknown): DatabaseError {
  if (error instanceof DatabaseError) return error;
  const { code = 'SQLITE_ERROR', message } = error as { code?: string; message: string };
  if (/^SQLITE_CONSTRAINT_(?:PRIMARYKEY|UNIQUE)/.test(code)) return new DuplicateKeyError(message);
  return BAD_SQL.test(code) ? new SqlError(message) : new DatabaseError(message, { cause: error });
}
