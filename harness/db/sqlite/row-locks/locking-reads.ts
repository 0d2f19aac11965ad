import type { Row } from '../../../record/record.ts';
import type { Statement, Table } from '../../engine.ts';
import { SqlError } from '../../errors.ts';
import { type LockingSelect, lockingSelectsIn, namesReadBy } from '../../sql/reads.ts';
import { bareOf } from '../../sql/text.ts';
import type { Lock } from './lock-table.ts';
import type { VersionedHandle } from './versioned-handle.ts';

/** What only a table itself has, so that no subquery can stand in for it. */
const NEEDS_TABLE = /\b(?:ROWID|INDEXED\s+BY)\b/i;

/** The same statement, in which SKIP LOCKED does not see the rows that others have. */
export function skippingLocked(statement: Statement, handle: VersionedHandle): Statement {
  let { sql } = statement;
  if (NEEDS_TABLE.test(sql)) return statement;
  const skipped = lockingSelectsIn(sql)
    .filter(({ whenLocked }) => whenLocked === 'skip')
    .flatMap(({ sources, isShared }) => sources.map((source) => ({ ...source, isShared })));
  for (const { table: name, alias, start, end, isShared } of skipped.sort(lastFirst)) {
    const table = handle.tableNamed(name);
    if (!table) continue;
    const isLocked = `row_is_locked('${name}', ${asJson(table, name)}, ${isShared})`;
    const free = ` (SELECT * FROM ${name} WHERE NOT ${isLocked}) AS ${alias} `;
    sql = sql.slice(0, start) + free + sql.slice(end);
  }
  return { ...statement, sql };
}

/** The locks that its FOR UPDATE and the like ask for. `sent` is from `skippingLocked`. */
export function locksOfReads(written: Statement, sent: Statement, handle: VersionedHandle): Lock[] {
  const selectsSent = lockingSelectsIn(sent.sql);
  return lockingSelectsIn(written.sql).flatMap((select, index) => {
    const placed = { ...(selectsSent[index] as LockingSelect), sources: select.sources };
    const keys = keysFoundBy(placed, sent, handle) ?? allKeysReadBy(written, handle);
    return keys.map((key): Lock => ({ key, mode: select.isShared ? 'share' : 'update' }));
  });
}

/** Runs the SELECT with each source's row as one more column. Nothing if it cannot run by itself. */
function keysFoundBy(
  { start, from, end, sources }: LockingSelect,
  { sql, params }: Statement,
  handle: VersionedHandle,
): string[] | undefined {
  const tables = sources.flatMap(({ table }) => handle.tableNamed(table) ?? []);
  if (tables.length === 0 || tables.length < sources.length) return undefined;
  const added = sources.map(
    ({ alias }, index) => `, ${asJson(tables[index] as Table, alias)} AS locked_${index} `,
  );
  const placeholdersBefore = (place: number): number =>
    bareOf(sql).slice(0, place).split('?').length - 1;
  try {
    const { rows } = handle.run({
      sql: sql.slice(start, from) + added.join('') + sql.slice(from, end),
      params: params.slice(placeholdersBefore(start), placeholdersBefore(end)),
      writes: false,
    });
    return rows.flatMap((row) =>
      tables.flatMap(({ name }, index) =>
        handle.keysOf(name, JSON.parse(String(row[`locked_${index}`]))),
      ),
    );
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

/** To lock too much can only hide a race. To lock too little would invent one. */
function allKeysReadBy({ sql }: Statement, handle: VersionedHandle): string[] {
  return [...rowsReadBy(sql, handle)].flatMap(([{ name }, rows]) =>
    rows.flatMap((row) => handle.keysOf(name, row)),
  );
}

/**
 * The same write, whose subqueries will see the tables as they are now, however long it waits.
 * Nothing if it has none.
 */
export function withSnapshot(statement: Statement, handle: VersionedHandle): Statement | undefined {
  const tables = [...rowsReadBy(statement.sql, handle)];
  if (tables.length === 0 || NEEDS_TABLE.test(statement.sql)) return undefined;
  // A name in WITH hides the table from every part of the statement but its target.
  const copies = tables.map(([{ name, columns }]) => {
    const values = columns.map((column) => `value ->> '${column}'`);
    return `${name} AS (SELECT * FROM main.${name} WHERE 0 UNION ALL SELECT ${values} FROM json_each(?))`;
  });
  const rest = statement.sql.replace(/^WITH\s+(?:RECURSIVE\s+)?/i, ', ');
  const params = [...tables.map(([, rows]) => JSON.stringify(rows)), ...statement.params];
  return { ...statement, sql: `WITH ${copies} ${rest}`, params };
}

function rowsReadBy(sql: string, handle: VersionedHandle): Map<Table, Row[]> {
  const tables = namesReadBy(sql).flatMap((name) => handle.tableNamed(name) ?? []);
  const rowsOf = ({ name }: Table): Row[] =>
    handle.run({ sql: `SELECT * FROM ${name}`, params: [], writes: false }).rows;
  return new Map(tables.map((table) => [table, rowsOf(table)]));
}

function asJson({ columns }: Table, alias: string): string {
  return `json_object(${columns.map((column) => `'${column}', ${alias}.${column}`)})`;
}

function lastFirst(a: { start: number }, b: { start: number }): number {
  return b.start - a.start;
}
