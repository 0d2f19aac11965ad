import { type Harm, type Invariant, plural, type RunRecord } from 'txlings/lesson';
import { orderFacts, type PlannedOrder } from 'txlings/shop';

/** A counter that one consumer keeps, and what each order adds to it. */
interface Counter {
  table: string;
  keyColumn: string;
  column: string;
  keyOf(order: PlannedOrder): string;
  worth(order: PlannedOrder): number;
  describe(key: string, value: number, owed: number): string;
}

export const POINTS: Counter = {
  table: 'customers',
  keyColumn: 'email',
  column: 'points',
  keyOf: ({ email }) => email,
  worth: ({ priceCents }) => Math.floor(priceCents / 100),
  describe: (email, value, owed) => `${email} has ${plural(value, 'point')}, but earned ${owed}.`,
};

export const SALES: Counter = {
  table: 'sales',
  keyColumn: 'sku',
  column: 'units',
  keyOf: ({ sku }) => sku,
  worth: () => 1,
  describe: (sku, value, owed) => `Sales show ${plural(value, sku)}, but the shop sold ${owed}.`,
};

export interface Tally {
  key: string;
  /** What the committed orders add up to. */
  owed: number;
  value: number;
  /** The first order that counts towards it. */
  orderId?: string;
  /** The first commit that took it above `owed`. */
  excess?: Harm;
}

export function talliesOf(record: RunRecord, counter: Counter): Tally[] {
  const tallies = new Map<string, Tally>();
  const of = (key: string): Tally => {
    const tally = tallies.get(key) ?? { key, owed: 0, value: 0 };
    tallies.set(key, tally);
    return tally;
  };
  for (const { planned, row } of orderFacts(record)) {
    if (!planned || !row) continue;
    const tally = of(counter.keyOf(planned));
    tally.owed += counter.worth(planned);
    tally.orderId ??= planned.orderId;
  }
  for (const { table, before, after, at } of record.changes) {
    if (table !== counter.table) continue;
    const key = String((after ?? before)?.[counter.keyColumn]);
    const tally = of(key);
    const { owed, orderId } = tally;
    tally.value = Number(after?.[counter.column] ?? 0);
    if (tally.value <= owed) continue;
    tally.excess ??= {
      harm: counter.describe(key, tally.value, owed),
      subject: orderId,
      at,
      tables: [table, 'inbox'],
    };
  }
  return [...tallies.values()];
}

export const neverTwice: Invariant = {
  id: 'never-twice',
  title: 'No consumer applies a message twice',
  when: 'always',
  question: 'Between your check and your mark, what stops a second copy from doing the work too?',
  find: (record) =>
    [POINTS, SALES].flatMap((counter) => talliesOf(record, counter)).find(({ excess }) => excess)
      ?.excess,
};

export const neverLost: Invariant = {
  id: 'never-lost',
  title: 'Each consumer applies each message in time',
  when: 'eventually',
  question: 'When you skip or acknowledge a message, what proves that this consumer did its work?',
  find(record) {
    for (const counter of [POINTS, SALES]) {
      const short = talliesOf(record, counter).find(({ value, owed }) => value < owed);
      if (!short) continue;
      return {
        harm: counter.describe(short.key, short.value, short.owed),
        subject: short.orderId,
        tables: ['inbox'],
      };
    }
    return undefined;
  },
};

export function overpaidCustomers(record: RunRecord): number {
  return talliesOf(record, POINTS).filter(({ value, owed }) => value > owed).length;
}
