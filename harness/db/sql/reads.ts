import { bareOf, LOCKING_CLAUSES, outermostOf, remembered } from './text.ts';

/** A table in a FROM clause. With its alias, it stands from `start` to `end` in the statement. */
export interface Source {
  table: string;
  alias: string;
  start: number;
  end: number;
}

/** One SELECT, or subquery, that has FOR UPDATE or the like. Its numbers are places in the statement. */
export interface LockingSelect {
  start: number;
  from: number;
  end: number;
  /** Those whose rows it locks. */
  sources: Source[];
  isShared: boolean;
  whenLocked: 'wait' | 'skip' | 'fail';
}

const AFTER_FROM = 'WHERE|GROUP|HAVING|WINDOW|ORDER|LIMIT|OFFSET|UNION|FOR|RETURNING';
const NO_ALIAS = `${AFTER_FROM}|ON|USING|JOIN|LEFT|RIGHT|FULL|INNER|CROSS|NATURAL`;
const FROM_CLAUSE = new RegExp(`\\bFROM\\b[\\s\\S]*?(?=\\b(?:${AFTER_FROM})\\b|$)`, 'i');
const SOURCE = new RegExp(
  `(?<=\\bFROM|\\bJOIN|,)\\s*\\b(\\w+)(?:\\s+(?:AS\\s+)?(?!(?:${NO_ALIAS})\\b)(\\w+))?\\s?`,
  'gi',
);

/** As `bareOf`, but names keep their places and lose their quotes. */
function withBareNames(sql: string): string {
  return bareOf(
    sql.replace(/'[^']*'|(["`])(\w+)\1/g, (all, _, name) => (name ? ` ${name} ` : all)),
  );
}

/** Every name that may be a table which the statement reads, other than as the target of its write. */
export const namesReadBy = remembered((sql): string[] => {
  const bare = withBareNames(sql).toLowerCase();
  const from = bare.search(/(?<!\b(?:delete|distinct)\s+)\bfrom\b/);
  const names = bare.slice(from).match(/(?<=(?:\bfrom|\bjoin|,)\s*)\b\w+\b(?!\.)/g) ?? [];
  return from < 0 ? [] : [...new Set(names)];
});

export const lockingSelectsIn = remembered((sql): LockingSelect[] => {
  const bare = withBareNames(sql);
  return [...bare.matchAll(LOCKING_CLAUSES)].map(({ 0: clause, index }) => {
    const [opening, end] = groupAround(bare, index);
    const outermost = ' '.repeat(opening) + outermostOf(bare.slice(opening, end));
    const start = [...outermost.slice(0, index).matchAll(/\bSELECT\b/gi)].at(-1)?.index ?? opening;
    const fromClause = FROM_CLAUSE.exec(outermost.slice(start));
    const from = start + (fromClause?.index ?? 0);
    const chosen = /\bOF\s+(\w+(?:\s*,\s*\w+)*)/i.exec(clause)?.[1]?.toLowerCase().match(/\w+/g);
    const sources = sourcesIn(fromClause?.[0] ?? '', from);
    return {
      start,
      from,
      end,
      sources: sources.filter(({ alias }) => chosen?.includes(alias) ?? true),
      isShared: /\bSHARE\b/i.test(clause),
      whenLocked: /\bSKIP\b/i.test(clause) ? 'skip' : /\bNOWAIT\b/i.test(clause) ? 'fail' : 'wait',
    };
  });
});

function sourcesIn(fromClause: string, offset: number): Source[] {
  return [...fromClause.toLowerCase().matchAll(SOURCE)].map(
    ({ 0: found, 1: table = '', 2: alias = table, index }) => ({
      table,
      alias,
      start: offset + index,
      end: offset + index + found.length,
    }),
  );
}

/** The innermost parentheses that hold this place, or else the whole statement. */
function groupAround(bare: string, place: number): [start: number, end: number] {
  const open = [0];
  for (const { 0: bracket, index } of bare.matchAll(/[()]/g)) {
    if (bracket === '(') open.push(index + 1);
    else {
      const start = open.pop() ?? 0;
      if (start <= place && place < index) return [start, index];
    }
  }
  return [0, bare.length];
}
