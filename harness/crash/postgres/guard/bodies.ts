import { constantsIn, type Fields, optionOf, parse, type Statement, tokensOf } from './parser.ts';

/** In SQL that a function builds, this stands for `current_database()`. */
export const OWN_DATABASE = 'txlings_own_database';

/** In PL/pgSQL, a statement begins only after one of these. */
const BEFORE_A_STATEMENT = /^(?:;|begin|then|else|loop|>>)$/i;
const AFTER_DYNAMIC_SQL = /^(?:;|into|using|loop)$/i;
/** EXECUTE is also a word of CREATE TRIGGER and of GRANT. */
const AFTER_OTHER_EXECUTES = /^(?:function|procedure|on|,)$/i;
/** Stands for a variable's text. Joined to a name, as in `%s_index`, it is a part of that name. */
const UNKNOWN = '\uE000';
const IN_A_NAME = new RegExp(`(?<=_)${UNKNOWN}|${UNKNOWN}(?=_)`, 'g');
const PLACEHOLDER = /%(?:(\d+)\$)?(.)/g;

/** What a function or a DO block holds. */
export interface Body {
  statements: Statement[];
  calls: string[];
  /** Why that may not be all. */
  unreadable?: string;
}

export function bodyOf({ type, fields }: Statement): Body {
  const body: Body = { statements: [], calls: [] };
  const [code] = optionOf(fields, 'as') ?? [];
  if (!code || (type !== 'DoStmt' && type !== 'CreateFunctionStmt')) return body;
  const [language = 'plpgsql'] = optionOf(fields, 'language') ?? [];
  if (!/^(?:plpg)?sql$/i.test(language)) return { ...body, unreadable: `code in ${language}` };

  const [bytes, tokens] = [Buffer.from(code), tokensOf(code)];
  const textUpTo = (ending: RegExp, first: number): string => {
    let last = first;
    while (last < tokens.length && !ending.test(tokens[last]?.text ?? '')) last++;
    return bytes.toString('utf8', tokens[first]?.start, tokens[last]?.start);
  };
  for (const [index, { text }] of tokens.entries()) {
    const [before = ';', after = ''] = [tokens[index - 1]?.text, tokens[index + 1]?.text];
    if (after === '(') body.calls.push(text.replaceAll('"', '').toLowerCase());
    if (/^execute$/i.test(text) && !AFTER_OTHER_EXECUTES.test(after)) {
      const built = builtBy(textUpTo(AFTER_DYNAMIC_SQL, index + 1));
      if (built) body.statements.push(...built);
      else body.unreadable = 'SQL that a function builds from variables';
    } else if (BEFORE_A_STATEMENT.test(before)) {
      // What does not parse is PL/pgSQL's own, such as IF or an assignment.
      const parsed = parse(textUpTo(/^;$/, index));
      if (typeof parsed !== 'string') body.statements.push(...parsed);
    }
  }
  return body;
}

/** The statements that an EXECUTE runs, if all that varies in them is names and quoted values. */
function builtBy(expression: string): Statement[] | undefined {
  const select = parse(`SELECT ${expression}`);
  if (typeof select === 'string') return undefined;
  const text = textOf(select[0]?.fields.targetList?.[0].ResTarget.val).replace(IN_A_NAME, 'x');
  const built = !text.includes(UNKNOWN) && parse(text);
  return Array.isArray(built) ? built : undefined;
}

function textOf({ A_Const, A_Expr, FuncCall }: Fields = {}): string {
  if (A_Const) return constantsIn(A_Const)[0] ?? UNKNOWN;
  if (constantsIn(A_Expr?.name)[0] === '||') return textOf(A_Expr.lexpr) + textOf(A_Expr.rexpr);
  const [name, [first, ...values]] = [nameOf(FuncCall), FuncCall?.args ?? []];
  if (name === 'quote_ident') return formatted('I', first);
  if (name === 'quote_literal') return formatted('L', first);
  if (name === 'current_database') return OWN_DATABASE;
  if (name !== 'format') return UNKNOWN;
  let position = 0;
  return textOf(first).replace(PLACEHOLDER, (_, place: string | undefined, kind: string) => {
    if (kind === '%') return kind;
    position = place ? Number(place) : position + 1;
    return formatted(kind, values[position - 1]);
  });
}

/** As format() would, for %s, %I or %L. */
function formatted(kind: string, value: Fields = {}): string {
  if (kind === 'L') return "'a value'";
  if (kind === 'I') return textOf(value) === OWN_DATABASE ? OWN_DATABASE : 'a_name';
  return kind === 's' ? textOf(value) : UNKNOWN;
}

/** Of a call's function, without its schema. */
export function nameOf(call: Fields | undefined): string | undefined {
  return constantsIn(call?.funcname).at(-1);
}
