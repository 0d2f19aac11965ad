const STRING_OR_COMMENT = /'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*|\/\*[\s\S]*?\*\//g;

export const LOCKING_CLAUSES =
  /\s+(?:FOR\s+(?:(?:NO\s+KEY\s+)?UPDATE|(?:KEY\s+)?SHARE)\b(?:\s+OF\s+\w+(?:\s*,\s*\w+)*)?(?:\s+(?:SKIP\s+LOCKED|NOWAIT))?|LOCK\s+IN\s+SHARE\s+MODE)/gi;

export function withoutComments(sql: string): string {
  return sql.replace(STRING_OR_COMMENT, (found) => (/^['"]/.test(found) ? found : ' '));
}

/** With all that is quoted blanked out. It has the same length, so that positions carry over. */
export function bareOf(sql: string): string {
  return sql.replace(STRING_OR_COMMENT, (found) => `'${' '.repeat(found.length - 2)}'`);
}

/** Replaces what a global pattern finds outside quotes. `by` gets the match as it was written. */
export function replaceBare(sql: string, pattern: RegExp, by: (found: string) => string): string {
  let replaced = '';
  let end = 0;
  for (const { 0: found, index } of bareOf(sql).matchAll(pattern)) {
    replaced += sql.slice(end, index) + by(sql.slice(index, index + found.length));
    end = index + found.length;
  }
  return replaced + sql.slice(end);
}

/** What lies between two parentheses. In `text`, each group within it is reduced to `()`. */
export interface Group {
  text: string;
  groups: Group[];
  /** The enclosing text, up to this group and after it. */
  before: string;
  after: string;
}

export function nest(bareSql: string): Group {
  const whole: Group = { text: '', groups: [], before: '', after: '' };
  const open = [whole];
  for (const piece of bareSql.split(/([()])/)) {
    if (piece === ')' && open.length > 1) open.pop();
    const current = open.at(-1) as Group;
    if (piece === '(') {
      const group: Group = { text: '', groups: [], before: current.text, after: '' };
      current.groups.push(group);
      open.push(group);
    } else if (piece !== ')') {
      const last = current.groups.at(-1);
      if (last) last.after = piece;
    }
    current.text += piece;
  }
  return whole;
}

/** With all that is in parentheses blanked out. It has the same length too. */
export function outermostOf(bareSql: string): string {
  let depth = 0;
  return bareSql.replace(/[()]|[^()]+/g, (piece) => {
    if (piece === ')') depth--;
    const kept = depth === 0 ? piece : '_'.repeat(piece.length);
    if (piece === '(') depth++;
    return kept;
  });
}

/** Splits at each separator that is outside all quotes and parentheses. */
export function splitOutermost(sql: string, separator: RegExp): string[] {
  const outermost = outermostOf(bareOf(sql));
  const parts: string[] = [];
  let start = 0;
  for (const { 0: found, index } of outermost.matchAll(separator)) {
    parts.push(sql.slice(start, index));
    start = index + found.length;
  }
  return [...parts, sql.slice(start)];
}

/** Works out each text's answer once. Learner code sends the same few statements again and again. */
export function remembered<T>(work: (sql: string) => T): (sql: string) => T {
  const answers = new Map<string, T>();
  return (sql) => {
    const known = answers.get(sql);
    if (known !== undefined || answers.has(sql)) return known as T;
    if (answers.size >= 5000) answers.clear();
    const answer = work(sql);
    answers.set(sql, answer);
    return answer;
  };
}
