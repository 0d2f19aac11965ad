import type { Statement, StatementResult } from './engine.ts';
import { bareOf, LOCKING_CLAUSES, remembered, replaceBare, splitOutermost } from './sql/text.ts';

/** One table, and no function or subquery in its list or its ORDER BY: so no row in, no row out. */
const PLAIN_READ =
  /^SELECT\s[^()]+?\sFROM\s+(\w+)(?:\s+WHERE\s([\s\S]+?))?(?:\s+ORDER\s+BY\s[\w\s,.]+?)?(?:\s+LIMIT\s+(?:\d+|\?))?$/di;
const NOT_A_CONJUNCTION =
  /\b(?:OR|XOR|BETWEEN|CASE|UNION|EXCEPT|INTERSECT|GROUP|HAVING|ORDER|LIMIT|WINDOW|SELECT)\b|\|\|/gi;

type Sent = Pick<Statement, 'sql' | 'params'>;

interface Widened {
  table: string;
  probe: string;
  /** Stands for the read's own SQL, which is slow to look up as part of a longer text. */
  id: number;
}

let ids = 0;

/**
 * A query that finds a row if this read could, whatever its parameters: the same, without the
 * conditions that have one. Nothing if that is not plain to see.
 */
export const widened = remembered((sql): Widened | undefined => {
  const unlocked = replaceBare(sql, LOCKING_CLAUSES, () => '');
  const match = PLAIN_READ.exec(bareOf(unlocked));
  const [, table] = match ?? [];
  if (!table || /advisory/i.test(sql) || splitOutermost(unlocked, /\bSELECT\b/gi).length > 2)
    return undefined;
  const where = unlocked.slice(...(match?.indices?.[2] ?? [0, 0]));
  if (splitOutermost(where, NOT_A_CONJUNCTION).length > 1) return undefined;
  const kept = splitOutermost(where, /\bAND\b/gi).filter(
    (condition) => condition && !/\?|\bSELECT\b/i.test(bareOf(condition)),
  );
  const probe = `SELECT 1 FROM ${table} WHERE ${[...kept, '1 = 1'].join(' AND ')} LIMIT 1`;
  return { table: table.toLowerCase(), probe, id: ids++ };
});

/** A read that has found nothing, in a table that has not been written to since. */
export interface Poll extends Widened {
  /** The probe has found nothing either. Absent: it has not been sent. */
  isIdle?: boolean;
}

export function nothingFound(): StatementResult {
  return { rows: [], affectedRows: 0, insertId: 0, changes: [], lockWaitMs: 0 };
}

/**
 * Most of a run's statements are polls that find nothing. Once the database has shown that one cannot
 * find anything, it is spared them until the table is written to. The answer is the same.
 */
export class IdlePolls {
  /** By table and name. */
  private readonly known = new Map<string, Map<string, Poll>>();

  /** Ask only while the database has no transaction open. */
  find(statement: Sent): Poll | undefined {
    const read = widened(statement.sql);
    return read && this.known.get(read.table)?.get(nameOf(read, statement));
  }

  foundNothing(statement: Sent): void {
    const read = widened(statement.sql);
    if (!read) return;
    const polls = this.known.get(read.table) ?? new Map<string, Poll>();
    const name = nameOf(read, statement);
    if (!polls.has(name)) this.known.set(read.table, polls.set(name, { ...read }));
  }

  wrote(table: string): void {
    this.known.delete(table.toLowerCase());
  }
}

/** Only whole numbers, such as the time, may differ: other values the database might refuse. */
function nameOf({ id }: Widened, { params }: Sent): string {
  let name = `${id}`;
  for (const value of params) name += Number.isSafeInteger(value) ? ',' : `,'${value}`;
  return name;
}
