import type { Row, RowChange, RunRecord } from '../record/record.ts';
import type { Invariant } from '../record/rule.ts';
import { plannedOrder } from './orders.ts';

const KEPT_COLUMNS = ['amount_cents', 'email', 'charge_id', 'price_cents'];

/** The values of a row that no later write may replace. */
function keptValues({ table, key, before }: RowChange, { plan, scenario }: RunRecord): Row {
  if (!before) return {};
  const own = (...columns: string[]): Row =>
    Object.fromEntries(columns.map((column) => [column, before[column] ?? null]));
  if (table === 'products') return Number(before.price_cents) > 0 ? own('price_cents') : {};
  if (table !== 'orders') return {};
  const sent = plan.find(({ subject }) => subject === key);
  if (!sent) return before.state === 'CONFIRMED' ? own('amount_cents', 'email', 'charge_id') : {};
  const { priceCents, email } = plannedOrder(sent, scenario);
  return { amount_cents: priceCents, email };
}

export const booksAreKept: Invariant = {
  id: 'books-are-kept',
  title: 'An order keeps its amount and its address, and a product its price',
  when: 'always',
  question: 'Does a refund or a cancellation change what the order cost, or whose it was?',
  find(record) {
    for (const change of record.changes) {
      const { table, key, before, after, at } = change;
      if (!before || !after || !KEPT_COLUMNS.some((it) => before[it] !== after[it])) continue;
      for (const [column, value] of Object.entries(keptValues(change, record))) {
        if (before[column] !== value || after[column] === value) continue;
        const [was, is] = [value, after[column]].map((it) => JSON.stringify(it));
        const harm = `The ${column} of ${key} went from ${was} to ${is}.`;
        return table === 'orders' ? { harm, subject: key, at } : { harm, tables: [table], at };
      }
    }
    return undefined;
  },
};
