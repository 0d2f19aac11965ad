import { types } from 'node:util';
import type { Value } from '../../record/record.ts';
import { SqlError } from '../errors.ts';
import { bareOf } from './text.ts';

/** What stands in `IN (...)` for an array with nothing in it. */
export const EMPTY_LIST = 'SELECT NULL WHERE 1 = 0';

const MAX_TEXTS = 50;

/** One `?` or `$1`. */
interface Slot {
  /** Which parameter fills it, from 0. */
  index: number;
  /** 'any': it was `= ANY($1)` or `<> ALL($1)`. 'array': it is cast to one, as in `$1::text[]`. */
  takes?: 'any' | 'array';
}

export interface Placeholders {
  /** The text around them, in which `= ANY(` has become `IN (`. */
  pieces: string[];
  slots: Slot[];
  /** They are `$1`, `$2` and so on. */
  areNumbered: boolean;
  /** How many parameters they take. */
  wanted: number;
  /** The SQL for each mix of lists so far. A text that is made anew is slow to look up. */
  texts: Map<string, string>;
}

const PLACEHOLDER =
  /(?<any>(?<!<|>|!)=\s*ANY|(?:<>|!=)\s*ALL)\s*\(\s*(?<listed>\?|\$\d+)(?:\s*::\s*\w+\s*\[\])?\s*\)|(?<plain>\?|\$\d+)/gi;
const QUOTED_OR_PLACEHOLDER = /'[^']*'|"[^"]*"|\?/g;

export function findPlaceholders(sql: string): Placeholders {
  const pieces: string[] = [];
  const slots: Slot[] = [];
  const styles = new Set<boolean>();
  let [start, carried] = [0, ''];
  for (const { 0: found, index: at, groups = {} } of bareOf(sql).matchAll(PLACEHOLDER)) {
    const { any, listed, plain } = groups;
    const number = (listed ?? plain)?.slice(1);
    const opening = !any ? '' : any.startsWith('=') ? ' IN (' : ' NOT IN (';
    pieces.push(carried + sql.slice(start, at) + opening);
    [start, carried] = [at + found.length, any ? ')' : ''];
    const isCastToArray = /^\s*::\s*\w+\s*\[\]/.test(sql.slice(start));
    slots.push({
      index: number ? Number(number) - 1 : slots.length,
      takes: any ? 'any' : isCastToArray ? 'array' : undefined,
    });
    styles.add(!!number);
  }
  if (styles.size > 1)
    throw new SqlError('The SQL has both ? and $1. Use one kind of placeholder.');
  const used = new Set(slots.map(({ index }) => index));
  const skipped = [...used].findIndex((_, index) => !used.has(index));
  if (skipped >= 0)
    throw new SqlError(`The SQL has no $${skipped + 1}. Number them from $1, with no gap.`);
  pieces.push(carried + sql.slice(start));
  return { pieces, slots, areNumbered: styles.has(true), wanted: used.size, texts: new Map() };
}

/** The SQL with one `?` for each value. */
export function bind(
  { pieces, slots, wanted, texts }: Placeholders,
  params: unknown[],
): { sql: string; params: Value[] } {
  if (params.length !== wanted) {
    throw new SqlError(
      `The SQL has ${wanted} placeholder(s) but got ${params.length} parameter(s).`,
    );
  }
  const values: Value[] = [];
  const lists = slots.map(({ index, takes }) => {
    const param = params[index];
    if (takes && !Array.isArray(param))
      throw new SqlError(`Parameter ${index + 1} must be an array.`);
    const list = expand(param, index + 1, values);
    return takes === 'array' ? `ARRAY[${list === EMPTY_LIST ? '' : list}]` : list;
  });
  const mix = lists.every((list) => list === '?') ? '' : lists.join(';');
  let sql = texts.get(mix);
  if (sql === undefined) {
    sql = pieces.map((piece, at) => piece + (lists[at] ?? '')).join('');
    if (texts.size < MAX_TEXTS) texts.set(mix, sql);
  }
  return { sql, params: values };
}

/** pg sends an array as one value, which matches no row of `IN ($1)`. */
export function hasArrayInList({ slots, areNumbered }: Placeholders, params: unknown[]): boolean {
  return areNumbered && slots.some(({ index, takes }) => !takes && Array.isArray(params[index]));
}

/** The statement as one text, for an engine that sends several in a round trip. */
export function inlineParams(
  { sql, params }: { sql: string; params: Value[] },
  literal: (value: Value) => string,
): string {
  let next = 0;
  return sql.replace(QUOTED_OR_PLACEHOLDER, (found) =>
    found === '?' ? ` ${literal(params[next++] ?? null)} ` : found,
  );
}

/** An array becomes a list, for `IN (?)`; an array of arrays becomes rows, for `VALUES ?`. */
function expand(param: unknown, position: number, values: Value[]): string {
  if (!Array.isArray(param)) {
    values.push(toValue(param, position));
    return '?';
  }
  if (param.length === 0) return EMPTY_LIST;
  return param
    .map((item) => {
      const list = expand(item, position, values);
      return Array.isArray(item) ? `(${list})` : list;
    })
    .join(', ');
}

function toValue(param: unknown, position: number): Value {
  if (typeof param === 'string' || param === null) return param;
  if (typeof param === 'number' && Number.isFinite(param)) return param;
  if (typeof param === 'boolean' || typeof param === 'bigint') return Number(param);
  throw new SqlError(`Parameter ${position} is ${whyNotAValue(param)}`);
}

function whyNotAValue(param: unknown): string {
  if (param === undefined) return 'undefined. For SQL NULL, pass null.';
  if (typeof param === 'number') return `${param}.`;
  if (types.isDate(param)) return 'a Date. Times are milliseconds: pass Date.now().';
  if (types.isPromise(param)) return 'a promise. Is an await missing?';
  return 'an object. To store it, pass JSON.stringify(it).';
}
