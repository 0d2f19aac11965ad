import { namesReadBy } from '../db/sql/reads.ts';
import { bareOf } from '../db/sql/text.ts';
import type { Row, RowDelta, RunRecord, StatementEvent } from '../record/record.ts';
import type { Harm } from '../record/rule.ts';

// Two transactions that overlapped, of which the second acted on what the first had made untrue.

/** A committed transaction, or a write that committed by itself. */
export interface Commit {
  statements: StatementEvent[];
  at: number;
}

export interface Race {
  first: Commit;
  second: Commit;
  /** The second's, and the first's if it made one. A write's subquery counts as a read. */
  reads: StatementEvent[];
  /** What the second did on the strength of its read. */
  write: StatementEvent;
  /** For a lost update: the change that this write replaced, and in which column. */
  lost?: { change: RowDelta; column: string };
}

/** A race is between neighbours. These keep the search linear in a long run. */
const COMMITS_IN_REACH = 50;
const STATEMENTS_IN_REACH = 500;

/** `n > 0` and `GREATEST(n, ?)` do not tell whether n is still what was read. */
const BOUNDS = /\w+\s*>=?\s*\d+|\b(?:GREATEST|LEAST)\s*\(\s*\w+\s*,/gi;

type Lookback = (event: StatementEvent) => StatementEvent[];

export function questionOn({ lost }: Race): string {
  return lost
    ? 'Between your read and your write, what stops another transaction from changing that row?'
    : 'Both read before either had committed. What makes the second wait, or notice what the first did?';
}

/** The race that best explains a harm, in the tables where that is seen. */
export function raceBehind(record: RunRecord, focus: Partial<Harm>): Race | undefined {
  const { tables = [], at: harmAt = Infinity, subject, harm = '' } = focus;
  if (tables.length === 0) return undefined;
  const statements = record.events.filter((it) => it.type === 'statement');
  const places = new Map(statements.map((it, index) => [it, index]));
  const before: Lookback = (event) => {
    const place = places.get(event) ?? 0;
    return statements.slice(Math.max(0, place - STATEMENTS_IN_REACH), place);
  };
  const commits = commitsIn(record).filter(({ at }) => at <= harmAt);
  const races = commits.flatMap((second, index) => {
    const earlier = commits.slice(Math.max(0, index - COMMITS_IN_REACH), index).reverse();
    const lost = lostUpdate(second, earlier, tables, before);
    // Checks often race and do no harm, so only the commit that broke the rule is suspected.
    return lost ?? ((second.at === harmAt && doubleCheck(second, earlier, tables)) || []);
  });
  const aptness = ({ first, second, lost }: Race): number => {
    const values = [...first.statements, ...second.statements].flatMap(({ params }) => params);
    const isOwn = values.some((it) => `${it}`.split(/[^\w-]/).includes(`${subject}`));
    const isNamed = namesIn(lost?.change.after).some((name) => harm.includes(name));
    return 4 * Number(second.at === harmAt) + 2 * Number(isNamed) + Number(isOwn);
  };
  return races.toSorted((a, b) => aptness(b) - aptness(a))[0];
}

/** It sets a column that another commit has changed since its read, whatever that now holds. */
function lostUpdate(
  second: Commit,
  earlier: Commit[],
  tables: string[],
  before: Lookback,
): Race | undefined {
  for (const write of second.statements) {
    const table = tables.find((name) => write.operation.endsWith(`.${name}`));
    if (!table || write.kind !== 'write' || !write.rows) continue;
    const isSameRow = (it: RowDelta): boolean => it.table === table && isAimedAt(write, it);
    const first = earlier.find((it) => it.at <= Number(write.end) && changesOf(it).some(isSameRow));
    const change = first && changesOf(first).findLast(isSameRow);
    const columns = change ? overwrittenColumns(write, change) : [];
    if (!first || !change || columns.length === 0) continue;
    const reads = readsBehind(write, second, first, before(write));
    const seenBy = ({ sql }: StatementEvent): string | undefined =>
      columns.find((it) => sql.includes(it) || sql.includes('*'));
    // The value may also come from a count of another table's rows.
    const read =
      reads.findLast((it) => readsTable(it, table) && seenBy(it)) ??
      reads.findLast((it) => !readsTable(it, table) && (it === write || it.found));
    if (!read || seenAt(read) > first.at) continue;
    const column = seenBy(read) ?? (columns[0] as string);
    const rival = first.statements.findLast(({ changes }) => changes?.includes(change));
    const others = (rival ? readsBehind(rival, first, first, before(rival)) : []).filter(
      (it) => it !== read,
    );
    const twin = others.findLast((it) => it.sql === read.sql) ?? others.at(-1);
    return { first, second, write, reads: twin ? [twin, read] : [read], lost: { change, column } };
  }
  return undefined;
}

/** Both asked the same and got the same answer, which the first one's commit made untrue. */
function doubleCheck(second: Commit, earlier: Commit[], tables: string[]): Race | undefined {
  const told = ({ sql, params, found }: StatementEvent): string =>
    JSON.stringify([sql, params, found]);
  for (const [index, read] of second.statements.entries()) {
    const write = second.statements.slice(index).find(({ kind }) => kind === 'write');
    if (read.kind !== 'read' || !write) continue;
    for (const first of earlier.filter(({ at }) => at >= seenAt(read))) {
      const twin = first.statements.find((it) => told(it) === told(read));
      const isOutdated = changesOf(first).some(
        ({ table }) => tables.includes(table) && readsTable(read, table),
      );
      if (twin && isOutdated) return { first, second, write, reads: [twin, read] };
    }
  }
  return undefined;
}

/** The reads before this write of a table that `changer` changed: in its transaction, or else outside. */
function readsBehind(
  write: StatementEvent,
  own: Commit,
  changer: Commit,
  recent: StatementEvent[],
): StatementEvent[] {
  const isOfChanged = (read: StatementEvent): boolean =>
    changesOf(changer).some(({ table }) => readsTable(read, table));
  if (isOfChanged(write)) return [write];
  const isEarlier = (it: StatementEvent): boolean =>
    it.kind === 'read' && Number(it.end) <= write.at && !it.error;
  const isByWriter = ({ instance, request, job, params, found }: StatementEvent): boolean =>
    instance === write.instance &&
    request === write.request &&
    job === write.job &&
    !!found &&
    params.every((it) => typeof it !== 'string' || write.params.includes(it));
  const inside = own.statements.filter((it) => isEarlier(it) && isOfChanged(it));
  if (inside.length > 0) return inside;
  return recent.filter((it) => isEarlier(it) && isByWriter(it) && isOfChanged(it));
}

/** None if the write builds on, or checks, any of the columns that changed. */
function overwrittenColumns({ sql }: StatementEvent, { before, after }: RowDelta): string[] {
  if (!before || !after) return [];
  const changed = Object.keys(after).filter((column) => after[column] !== before[column]);
  const outside = bareOf(sql)
    .replace(/\(\s*SELECT\b(?:[^()]|\([^()]*\))*\)|\bexcluded\.\w+/gi, '?')
    .replace(/^[\s\S]*?(?=\bSET\b|$)/i, '');
  const assigned: string[] = [];
  const rest = outside.replace(/(?:\bSET|,)\s*(\w+)\s*=/gi, (_, column: string) => {
    assigned.push(column.toLowerCase());
    return ' ';
  });
  const used: string[] = rest.replace(BOUNDS, '').toLowerCase().match(/\w+/g) ?? [];
  if (changed.some((column) => used.includes(column))) return [];
  return changed.filter((column) => assigned.includes(column));
}

/** A write that changed nothing has left no key, so its values must tell. */
function isAimedAt({ changes, params, sql }: StatementEvent, { key, after }: RowDelta): boolean {
  if (changes) return changes.some((it) => it.key === key);
  if (!/\bWHERE\b/i.test(sql)) return true;
  return [key, ...namesIn(after)].some((it) => params.includes(it) || sql.includes(`'${it}'`));
}

function commitsIn({ events }: RunRecord): Commit[] {
  const commits: Commit[] = [];
  const open = new Map<string, Map<number, StatementEvent[]>>();
  for (const event of events) {
    // After a restart the numbers of transactions begin again.
    if (event.type === 'note' && event.kind === 'restart') open.delete(event.instance);
    if (event.type !== 'statement') continue;
    const { instance, transaction, kind, end, error, fault } = event;
    const own = open.get(instance) ?? new Map<number, StatementEvent[]>();
    const statements = (transaction !== undefined && own.get(transaction)) || [];
    statements.push(event);
    if (transaction !== undefined) open.set(instance, own.set(transaction, statements));
    const isLast = transaction === undefined ? kind === 'write' : kind === 'commit';
    if (isLast && end !== undefined && event.rows && (!error || fault === 'commit-unknown'))
      commits.push({ statements, at: end });
  }
  return commits.sort((a, b) => a.at - b.at);
}

function changesOf({ statements }: Commit): RowDelta[] {
  return statements.flatMap(({ changes = [] }) => changes);
}

function readsTable({ sql }: StatementEvent, table: string): boolean {
  return namesReadBy(sql).includes(table);
}

/** A write's subquery sees the tables as they were before the write waited. */
export function seenAt({ kind, at, end = at, lockWaitMs = 0 }: StatementEvent): number {
  return kind === 'read' ? end : end - lockWaitMs;
}

function namesIn(row?: Row | null): string[] {
  return Object.values(row ?? {}).filter((it) => typeof it === 'string');
}
