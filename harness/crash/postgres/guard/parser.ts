import { createRequire } from 'node:module';
import type * as Library from 'libpg-query';

// PostgreSQL's own parser and scanner, as WebAssembly. Their positions count bytes.

const library: typeof Library = createRequire(import.meta.url)('libpg-query');

// biome-ignore lint/suspicious/noExplicitAny: a walk meets nodes of some hundreds of types.
export type Fields = Record<string, any>;

export interface Statement {
  /** As in 'CreateRoleStmt'. */
  type: string;
  fields: Fields;
  sql: string;
  start: number;
  end: number;
}

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Before any other function here. */
export function loadParser(): Promise<void> {
  return library.loadModule();
}

/** Returns the parser's message if the text is no SQL. */
export function parse(sql: string): Statement[] | string {
  const bytes = Buffer.from(sql);
  try {
    const { stmts = [] } = library.parseSync(sql || ' ');
    return stmts.map(({ stmt = {}, stmt_location: start = 0, stmt_len: length }) => {
      const [type, fields] = Object.entries(stmt)[0] as [string, Fields];
      const end = length ? start + length : bytes.length;
      return { type, fields, sql: bytes.toString('utf8', start, end), start, end };
    });
  } catch (error) {
    return (error as Error).message;
  }
}

/** Without comments. */
export function tokensOf(sql: string): Library.ScanToken[] {
  return library.scanSync(sql || ' ').tokens.filter((it) => !it.tokenName.endsWith('COMMENT'));
}

/** Every object in a tree, with the name that it stands under. */
export function* nodesIn(tree: unknown, name = ''): Generator<[string, Fields]> {
  if (typeof tree !== 'object' || tree === null) return;
  if (!Array.isArray(tree)) yield [name, tree];
  for (const [key, branch] of Object.entries(tree)) yield* nodesIn(branch, key);
}

/** The strings and numbers in a part of a tree: the parts of a name, or an option's values. */
export function constantsIn(tree: unknown): string[] {
  return [...nodesIn(tree)].flatMap(([, { sval, ival, fval }]) =>
    [sval, ival, fval].filter((it) => it !== undefined && typeof it !== 'object').map(String),
  );
}

/** The values of an option, such as a function's `language`. Nothing if it is not given. */
export function optionOf({ options, args }: Fields, name: string): string[] | undefined {
  const option = (options ?? args)?.find((it: Fields) => it.DefElem?.defname === name);
  return option && constantsIn(option.DefElem.arg);
}

/** The edits are in order, and do not overlap. */
export function edited(sql: string, edits: Edit[]): string {
  if (edits.length === 0) return sql;
  const bytes = Buffer.from(sql);
  const upTo = (index: number): string =>
    bytes.toString('utf8', edits[index - 1]?.end ?? 0, edits[index]?.start);
  return edits.map(({ text }, index) => upTo(index) + text).join('') + upTo(edits.length);
}
