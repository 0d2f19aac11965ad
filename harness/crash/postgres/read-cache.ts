import { remembered } from '../../db/sql/text.ts';
import { constantsIn, nodesIn, parse } from './guard/parser.ts';
import { mayHaveTimeWords } from './time-words.ts';

/** The parts of a SELECT that take no lock on a row, and read neither the clock nor a random value. */
const PLAIN_NODE =
  /^(?:SelectStmt|ResTarget|ColumnRef|ParamRef|RangeVar|RangeSubselect|SubLink|SortBy|TypeCast|CaseWhen|List|String|Integer|A_\w+|(?:Null|Boolean)Test|(?:Bool|Join|Case|Coalesce|Row)Expr)$/;
const AGGREGATE = /^(?:count|sum|min|max)$/;
/** A table's name may stand for something else after this. */
const REDEFINES_TABLE = /\b(?:create|alter)\b[\s\S]*\b(?:view|policy|security)\b/i;

/** Nothing unless it is one SELECT whose answer depends on those tables alone. */
const tablesReadBy = remembered((sql): string[] | undefined => {
  const statements = parse(sql);
  const [only, another] = typeof statements === 'string' ? [] : statements;
  if (only?.type !== 'SelectStmt' || another) return undefined;
  const nodes = [...nodesIn(only.fields)];
  const isPlain = nodes.every(([name, { funcname }]) => {
    if (name === 'FuncCall') return AGGREGATE.test(constantsIn(funcname).join('.'));
    return /^[A-Z]/.test(name) ? PLAIN_NODE.test(name) : name !== 'intoClause';
  });
  return isPlain ? nodes.flatMap(([, { relname }]) => relname ?? []) : undefined;
});

/**
 * Polls and rules ask the same thing again and again. While the server has been sent nothing but
 * plain reads, it would give the same answers, so they are kept.
 */
export class ReadCache {
  private answers = new Map<string, unknown>();

  /** `tables` are the names that stand only for stored rows. */
  constructor(private tables: ReadonlySet<string>) {}

  isPlain(sql: string, values: unknown[]): boolean {
    const areStored = tablesReadBy(sql)?.every((name) => this.tables.has(name));
    return !!areStored && !mayHaveTimeWords(sql, values);
  }

  /** Those since the last change. Take it before asking, so that an answer which a change overtakes is dropped. */
  current<Answer>(): Map<string, Answer> {
    return this.answers as Map<string, Answer>;
  }

  /** The server is about to do something else, or has just done it. */
  invalidate(sql = ''): void {
    this.answers = new Map();
    if (REDEFINES_TABLE.test(sql)) this.tables = new Set();
  }
}
