import { count, type Harm, type Invariant, plural, type RunRecord } from 'txlings/lesson';
import { lateness, orderFacts, type PlannedOrder, timeliness } from 'txlings/shop';

/** A counter that one consumer keeps, and what each order adds to it. */
interface Counter {
  table: string;
  keyColumn: string;
  column: string;
  keyOf(order: PlannedOrder): string;
  worth(order: PlannedOrder): number;
  describe(key: string, value: number, owed: number): string;
}

const POINTS: Counter = {
  table: 'customers',
  keyColumn: 'email',
  column: 'points',
  keyOf: ({ email }) => email,
  worth: ({ priceCents }) => Math.floor(priceCents / 100),
  describe: (email, value, owed) =>
    `${email} has ${plural(value, 'point')}, but earned ${count(owed)}.`,
};

export const SALES: Counter = {
  table: 'sales',
  keyColumn: 'sku',
  column: 'units',
  keyOf: ({ sku }) => sku,
  worth: () => 1,
  describe: (sku, value, owed) => `Sales show ${plural(value, sku)}, but the shop sold ${owed}.`,
};

export const COUNTERS = [POINTS, SALES];

export interface Tally {
  key: string;
  /** What the committed orders add up to. */
  owed: number;
  value: number;
  /** The orders that count towards it. */
  orderIds: string[];
  /** Those that were marked in a commit that moved it. */
  applied: Set<string>;
  /** The first commit that took it above `owed`. */
  excess?: Harm;
}

export function talliesOf(record: RunRecord, counter: Counter): Tally[] {
  const tallies = new Map<string, Tally>();
  const of = (key: string): Tally => {
    const tally = tallies.get(key) ?? { key, owed: 0, value: 0, orderIds: [], applied: new Set() };
    tallies.set(key, tally);
    return tally;
  };
  for (const { planned, row } of orderFacts(record)) {
    if (!planned || !row) continue;
    const tally = of(counter.keyOf(planned));
    tally.owed += counter.worth(planned);
    tally.orderIds.push(planned.orderId);
  }
  const namedAt = ordersNamedByCommits(record);
  for (const { table, before, after, at } of record.changes) {
    if (table !== counter.table) continue;
    const key = String((after ?? before)?.[counter.keyColumn]);
    const tally = of(key);
    const { owed, orderIds, applied } = tally;
    const named = orderIds.filter((id) => namedAt.get(at)?.has(id));
    const again = named.find((id) => applied.has(id));
    for (const id of named) applied.add(id);
    tally.value = Number(after?.[counter.column] ?? 0);
    if (tally.value <= owed) continue;
    tally.excess ??= {
      harm: counter.describe(key, tally.value, owed),
      subject: again ?? orderIds[0],
      at,
      tables: [table, 'inbox'],
    };
  }
  return [...tallies.values()];
}

/** By the time of the commit. It only chooses whom a story follows. */
function ordersNamedByCommits({ changes }: RunRecord): Map<number, Set<string>> {
  const named = new Map<number, Set<string>>();
  for (const { at, table, key } of changes) {
    const orderId = table === 'inbox' && /order-\d+/.exec(key)?.[0];
    if (orderId) named.set(at, (named.get(at) ?? new Set<string>()).add(orderId));
  }
  return named;
}

export const neverTwice: Invariant = {
  id: 'never-twice',
  title: 'No consumer applies a message twice',
  when: 'always',
  question: 'Between your check and your mark, what stops a second copy from doing the work too?',
  find: (record) =>
    COUNTERS.flatMap((counter) => talliesOf(record, counter)).find(({ excess }) => excess)?.excess,
};

export const neverLost: Invariant = {
  id: 'never-lost',
  title: 'Each consumer applies each message in time',
  when: 'eventually',
  question: 'When you skip or acknowledge a message, what proves that this consumer did its work?',
  find: (record) => shortfallIn(record),
};

/** For a run in which the row with this key can never be written. */
export function othersAreCounted(badKey: string): Invariant {
  return {
    ...neverLost,
    find(record) {
      const found = shortfallIn(record, badKey);
      const cause = `Only the row of ${badKey} could not be written.`;
      return found && { ...found, harm: `${cause} ${found.harm}` };
    },
  };
}

function shortfallIn(record: RunRecord, exceptKey?: string): Harm | undefined {
  for (const counter of COUNTERS) {
    const tallies = talliesOf(record, counter).filter(({ key }) => key !== exceptKey);
    const short = tallies.find(({ value, owed }) => value < owed);
    if (!short) continue;
    return {
      harm: counter.describe(short.key, short.value, short.owed),
      subject: short.orderIds.find((id) => !short.applied.has(id)) ?? short.orderIds[0],
      tables: [counter.table, 'inbox'],
    };
  }
  return undefined;
}

export const neverTakenBack: Invariant = {
  id: 'never-taken-back',
  title: 'No commit lowers a count',
  when: 'always',
  question: 'Who reads this row before a later commit puts it right, and what if none does?',
  find({ changes }) {
    for (const { table, keyColumn, column } of COUNTERS) {
      // Nobody sees what a row held between two statements of one transaction.
      const commits = new Map<string, { key: unknown; at: number; was: number; is: number }>();
      for (const { before, after, at } of changes.filter((it) => it.table === table)) {
        const key = (before ?? after)?.[keyColumn];
        const was = commits.get(`${at} ${key}`)?.was ?? Number(before?.[column] ?? 0);
        commits.set(`${at} ${key}`, { key, at, was, is: Number(after?.[column] ?? 0) });
      }
      const fall = [...commits.values()].find(({ was, is }) => is < was);
      if (!fall) continue;
      const { key, at, was, is } = fall;
      return { harm: `The ${column} of ${key} fell from ${was} to ${is}.`, at, tables: [table] };
    }
    return undefined;
  },
};

/** Counts do not say which orders they include, so the oldest orders are taken to be served first. */
export const countsAreTimely = timeliness((record) => {
  for (const counter of COUNTERS) {
    const moves = record.changes.filter(({ table }) => table === counter.table);
    const owed = new Map<string, number>();
    for (const { planned, row } of orderFacts(record)) {
      if (!planned || !row) continue;
      const key = counter.keyOf(planned);
      const sum = (owed.get(key) ?? 0) + counter.worth(planned);
      owed.set(key, sum);
      const reached = moves.find(
        ({ after }) => after?.[counter.keyColumn] === key && Number(after[counter.column]) >= sum,
      );
      const what = `its ${counter.column} to be counted`;
      const late = reached && lateness(what, planned.orderId, planned.at, reached.at);
      if (late) return { ...late, tables: [counter.table] };
    }
  }
  return undefined;
});

export function overpaidCustomers(record: RunRecord): number {
  return talliesOf(record, POINTS).filter(({ value, owed }) => value > owed).length;
}
