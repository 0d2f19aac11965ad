import { types } from 'node:util';
import type { Row, Value } from '../record/record.ts';
import { refuseUnportable } from './dialect.ts';
import type { Statement } from './engine.ts';
import { SqlError } from './errors.ts';

interface Template extends Omit<Statement, 'params'> {
  /** The text around the placeholders. */
  pieces: string[];
}

const STRING_OR_COMMENT = /'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*|\/\*[\s\S]*?\*\//g;
const QUOTED_OR_PLACEHOLDER = /'[^']*'|"[^"]*"|\?/g;
const TRANSACTION_CONTROL = /^(?:begin|start|commit|rollback|savepoint|release|end)$/;
const WRITE_VERB = /\b(insert|update|delete|replace)\b(?!\s*\()/i;
const MAX_TEMPLATES = 5000;

export const LOCKING_CLAUSE =
  /\s+FOR\s+(?:UPDATE|SHARE)(?:\s+OF\s+\w+(?:\s*,\s*\w+)*)?(?:\s+(?:SKIP\s+LOCKED|NOWAIT))?\s*$/i;

const templates = new Map<string, Template>();

/** Checks a learner's SQL and parameters, and brings them to the one form that engines take. */
export function prepareStatement(sql: unknown, params: unknown = []): Statement {
  if (typeof sql !== 'string') throw new SqlError(`The SQL must be a string, not ${typeof sql}.`);
  if (!Array.isArray(params)) throw new SqlError('The parameters must be an array.');
  const { pieces, writes, locks, operation } = templateOf(sql);
  if (params.length !== pieces.length - 1) {
    throw new SqlError(
      `The SQL has ${pieces.length - 1} placeholder(s) but got ${params.length} parameter(s).`,
    );
  }
  const values: Value[] = [];
  let text = pieces[0] ?? '';
  for (let index = 0; index < params.length; index++) {
    text += placeholders(params[index], index + 1, values) + pieces[index + 1];
  }
  return { sql: text, params: values, writes, locks, operation };
}

export function insertStatement(table: string, row: Row): Statement {
  const sql = `INSERT INTO ${table} (${Object.keys(row).join(', ')}) VALUES (?)`;
  return prepareStatement(sql, [Object.values(row)]);
}

/** The statement as one text, for an engine that sends several in a round trip. */
export function inlineParams(
  { sql, params }: Pick<Statement, 'sql' | 'params'>,
  literal: (value: Value) => string,
): string {
  let next = 0;
  return sql.replace(QUOTED_OR_PLACEHOLDER, (found) =>
    found === '?' ? ` ${literal(params[next++] ?? null)} ` : found,
  );
}

function templateOf(sql: string): Template {
  let template = templates.get(sql);
  if (!template) {
    if (templates.size >= MAX_TEMPLATES) templates.clear();
    template = parse(sql);
    templates.set(sql, template);
  }
  return template;
}

function parse(original: string): Template {
  const sql = original
    .replace(STRING_OR_COMMENT, (found) => (/^['"]/.test(found) ? found : ' '))
    .replace(/[\s;]+$/, '')
    .trimStart();
  // Of the same length, so that positions carry over.
  const bare = sql.replace(STRING_OR_COMMENT, (found) => `'${' '.repeat(found.length - 2)}'`);
  if (bare.includes(';')) throw new SqlError('Send one statement at a time.');
  refuseUnportable(sql, bare);

  const unlocked = bare.replace(LOCKING_CLAUSE, '');
  const verb = verbOf(unlocked);
  const table = /\b(?:from|into|update)\s+`?(\w+)/i.exec(unlocked)?.[1]?.toLowerCase();
  let start = 0;
  const pieces = bare.split('?').map(({ length }) => {
    start += length + 1;
    return sql.slice(start - length - 1, start - 1);
  });
  return {
    sql,
    pieces,
    writes: verb !== 'select',
    locks: unlocked !== bare,
    operation: table ? `${verb}.${table}` : verb,
  };
}

function verbOf(bare: string): string {
  const first = /\w+/.exec(bare)?.[0].toLowerCase() ?? '';
  if (first === 'with') return WRITE_VERB.exec(bare)?.[1]?.toLowerCase() ?? 'select';
  if (first === 'select' || WRITE_VERB.test(first)) return first;
  if (TRANSACTION_CONTROL.test(first)) {
    throw new SqlError(`Use db.transaction() instead of sending ${first.toUpperCase()}.`);
  }
  throw new SqlError(
    `A statement must begin with SELECT, INSERT, UPDATE or DELETE, not "${first}". ` +
      'The schema is fixed.',
  );
}

/** An array becomes a list, for `IN (?)`; an array of arrays becomes rows, for `VALUES ?`. */
function placeholders(param: unknown, position: number, values: Value[]): string {
  if (!Array.isArray(param)) {
    values.push(toValue(param, position));
    return '?';
  }
  if (param.length === 0) return 'SELECT NULL WHERE 1 = 0';
  return param
    .map((item) => {
      const list = placeholders(item, position, values);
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
