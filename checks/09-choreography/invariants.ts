import {
  DEFAULT_SCENARIO,
  type Harm,
  IN_TIME_MS,
  type Invariant,
  isSpared,
  ms,
  plural,
  type Row,
  type RunRecord,
  type Scenario,
  tableRows,
} from 'txlings/lesson';
import {
  forEachOrder,
  type OrderFacts,
  type OrderRule,
  orderFacts,
  planOrders,
  stateOf,
  timeliness,
} from 'txlings/shop';

/** As the brief states it, and as `ordersService` keeps it. */
const SAGA_TIMEOUT_MS = 30_000;
/** By then `subscribe` asks for messages as seldom as it ever will. */
const IDLE_AFTER_MS = 10_000;

/** Units of each product at the start: plenty, unless the `stock` setting says otherwise. */
export function initialStock({ settings, requests }: Scenario): number {
  return Number(settings?.stock ?? Math.max(100, requests));
}

const STOCK_TABLES = ['stock', 'reservations'];

interface StockLevel {
  sku: string;
  available: number;
  orders: OrderFacts[];
  sold: number;
  /** Units that are neither available nor sold; below 0 if some came from nowhere. */
  missing: number;
}

/** Only `stock.available` is judged: how a service tracks its reservations is up to it. */
export function stockLevelsOf(record: RunRecord): StockLevel[] {
  const stock = tableRows(record, 'stock');
  const all = orderFacts(record);
  return [...new Set(planOrders(record.scenario).map(({ sku }) => sku))].map((sku) => {
    const available = Number(stock.find((row) => row.sku === sku)?.available ?? 0);
    const orders = all.filter(({ planned }) => planned?.sku === sku);
    const sold = orders.filter((order) => stateOf(order) === 'CONFIRMED').length;
    const missing = initialStock(record.scenario) - sold - available;
    return { sku, available, orders, sold, missing };
  });
}

export const stockIsConserved: Invariant = {
  id: 'stock-is-conserved',
  title: 'Each unit ends on the shelf or in a CONFIRMED order',
  when: 'eventually',
  question: 'For each way that a saga can end early, who puts its unit back, and how many times?',
  find(record) {
    const stuck = new Set(record.plan.slice(0, record.scenario.stuck ?? 0).map((it) => it.subject));
    const isUnsold = (order: OrderFacts): boolean => stateOf(order) !== 'CONFIRMED';
    // A stuck order may keep its own unit, and no other.
    const excused = ({ orders }: StockLevel): number =>
      orders.filter((order) => stuck.has(order.orderId) && isUnsold(order)).length;
    const level = stockLevelsOf(record).find((it) => it.missing < 0 || it.missing > excused(it));
    if (!level) return undefined;
    const { sku, available, orders, sold, missing } = level;
    const fate = missing > 0 ? 'cannot be sold' : 'came from nowhere';
    const sums = `${initialStock(record.scenario)} at the start, ${sold} sold, and ${available} left`;
    const others = orders.filter(({ orderId }) => !stuck.has(orderId));
    const unsold = others.filter(isUnsold);
    // If only some are missing, the later orders' are likeliest.
    const isPartial = missing > 0 && missing < unsold.length;
    const suspect = unsold.at(isPartial ? -1 : 0) ?? others[0];
    return {
      harm: `${plural(Math.abs(missing), sku)} ${fate}: ${sums}.`,
      subject: suspect?.orderId,
      tables: STOCK_TABLES,
    };
  },
};

export const neverOversold: Invariant = {
  id: 'never-oversold',
  title: 'No more units are sold than there are',
  when: 'always',
  question: 'Between reading the stock and taking a unit, what stops another buyer?',
  find(record) {
    const had = initialStock(record.scenario);
    const level = stockLevelsOf(record).find(({ sold }) => sold > had);
    if (!level) return undefined;
    const harm = `The shop had ${plural(had, level.sku)} and sold ${level.sold}.`;
    const { at } =
      record.changes.find(
        ({ table, key, after }) =>
          table === 'stock' && key === level.sku && Number(after?.available) < 0,
      ) ?? {};
    const taker = record.changes.find((it) => it.at === at && it.table === 'reservations');
    return { harm, subject: taker?.key ?? level.orders.at(-1)?.orderId, at, tables: STOCK_TABLES };
  },
};

export const noUnitIsInvented: Invariant = {
  id: 'no-unit-is-invented',
  title: 'The shelf never shows more units than there are',
  when: 'always',
  question: 'An undo came before its step. Was there anything to put back?',
  find({ changes, scenario }) {
    const had = initialStock(scenario);
    const excess = changes.find((it) => it.table === 'stock' && Number(it.after?.available) > had);
    if (!excess) return undefined;
    const { key: sku, after, at } = excess;
    const together = changes.find((it) => it.at === at && it.table === 'reservations');
    const harm = `The shop had ${plural(had, sku)}, and its shelf showed ${after?.available}.`;
    return { harm, subject: together?.key, at, tables: STOCK_TABLES };
  },
};

/** Off the shelf may be only what is sold, and what the orders of the last 2 minutes hold. */
export const restockingIsTimely = timeliness((record) => {
  const had = initialStock(record.scenario);
  for (const { sku, orders } of stockLevelsOf(record)) {
    for (const { table, key, after, at } of record.changes) {
      if (table !== 'stock' || key !== sku || at <= IN_TIME_MS) continue;
      const cameBefore = (time: number) => (it: OrderFacts) => Number(it.planned?.at) < time;
      const undone = orders
        .filter(cameBefore(at - IN_TIME_MS))
        .filter((it) => it.state === 'CANCELLED');
      const holders = orders.filter(cameBefore(at)).length - undone.length;
      const last = undone.at(-1)?.planned;
      if (!last || had - Number(after?.available) <= holders) continue;
      const harm = `Nothing failed, yet the ${sku} of a CANCELLED order was still off the shelf after ${ms(at - last.at)}.`;
      return { harm, subject: last.orderId, at, tables: STOCK_TABLES };
    }
  }
  return undefined;
});

const STALLED_SAGA_MS = 60_000;

export const endsWithoutTheOthers = forEachOrder({
  id: 'ends-without-the-others',
  title: 'While stock or payments is down, an order still gets its final state within 60 s',
  when: 'always',
  question: 'In this state, whom does the order wait for, and what ends the wait if they are down?',
  judge({ orderId, history }, record) {
    const placedAt = history[0]?.at;
    const end = history.find(({ state }) => state === 'CONFIRMED' || state === 'CANCELLED');
    const took = (end?.at ?? record.endedAt) - Number(placedAt);
    const down = took > STALLED_SAGA_MS && onlyParticipantDown(record);
    if (!down) return undefined;
    return `With ${down} down, ${orderId} stayed unsettled for ${ms(took)}; the bound is ${ms(STALLED_SAGA_MS)}.`;
  },
});

/** The instance of stock or payments that crashed, if nothing else went wrong. */
function onlyParticipantDown({ scenario, events }: RunRecord): string | undefined {
  const { faults, actions, overload } = scenario;
  if (overload || ![...faults, ...actions].every(({ kind }) => kind.includes('crash')))
    return undefined;
  const crashed = events.filter((it) => it.type === 'note' && it.kind === 'crash');
  return crashed.some(({ instance }) => instance.startsWith('orders'))
    ? undefined
    : crashed[0]?.instance;
}

export const undoneInReverse: Invariant = {
  id: 'undone-in-reverse',
  title: 'While a charge stands, a unit is held for it',
  when: 'always',
  question: 'The unit was taken before the money. Which of the two must go back first?',
  find: (record) =>
    stockLevelsOf(record)
      .map((level) => firstUncoveredCharge(record, level))
      .find(Boolean),
};

/** A count below 0 holds no unit for anybody. */
const unitsIn = (shelf: Row | null): number => Math.max(0, Number(shelf?.available ?? 0));

/** Walks through time, comparing the units off one shelf with the charges that stand for them. */
function firstUncoveredCharge(record: RunRecord, { sku, orders }: StockLevel): Harm | undefined {
  const moves = record.changes
    .filter(({ table, key, before }) => table === 'stock' && key === sku && before)
    .map(({ at, before, after }) => ({ at, spare: unitsIn(before) - unitsIn(after) }));
  const charges = orders.flatMap((order) => order.charges.map((made) => ({ ...made, order })));
  for (const { at, refundedAt } of charges) {
    moves.push({ at, spare: -1 });
    if (refundedAt !== undefined) moves.push({ at: refundedAt, spare: 1 });
  }
  let spare = 0;
  for (const move of moves.sort((a, b) => a.at - b.at || b.spare - a.spare)) {
    spare += move.spare;
    if (spare >= 0) continue;
    const { at } = move;
    const paid = charges.filter((it) => it.at <= at && (it.refundedAt ?? Infinity) > at);
    const { order } = paid.find((it) => stateOf(it.order) !== 'CONFIRMED') ?? paid[0] ?? {};
    if (!order) continue;
    const harm = `More ${sku}s are paid for than are held: the shop has the money for ${order.orderId}, and holds no ${sku} for it.`;
    return { harm, subject: order.orderId, at, tables: ['stock'] };
  }
  return undefined;
}

function metEmptyShelf({ planned, history }: OrderFacts, { changes }: RunRecord): boolean {
  const endedAt = history.find(({ state }) => state === 'CANCELLED')?.at ?? Infinity;
  const levels = changes.filter(
    ({ table, after }) => table === 'stock' && after?.sku === planned?.sku,
  );
  return levels.some(
    ({ at, after }, index) =>
      Number(after?.available) <= 0 &&
      at <= endedAt &&
      (levels[index + 1]?.at ?? Infinity) >= Number(planned?.at),
  );
}

/** Consumers go idle between one order and the next. */
function isSparse({ rate }: Scenario): boolean {
  return rate !== undefined && 1000 / rate > IDLE_AFTER_MS;
}

/** The timeout excuses an order that idle consumers held up, but not this many in a row. */
const TOO_MANY_TIMEOUTS = 6;

export const sellsAgain: Invariant = {
  id: 'sells-again',
  title: 'Good orders are confirmed under slow calls, and once a fault is long over',
  when: 'always',
  question: 'What gives up on a healthy call, or still remembers a fault that is over?',
  find(record) {
    const { faults, settings, firstAt, forerunners } = record.scenario;
    // Orders that come together to idle consumers are held up together.
    if (settings || forerunners || (faults.length === 0 && firstAt)) return undefined;
    const later = orderFacts(record).filter((it) => !it.planned?.declined && isSpared(it, record));
    if (later.length < TOO_MANY_TIMEOUTS || later.some((it) => stateOf(it) !== 'CANCELLED'))
      return undefined;
    const harm =
      faults.length === 0
        ? `Nothing failed, yet all ${later.length} orders with a good card were CANCELLED.`
        : `The faults were long over, yet all ${later.length} orders that came then were CANCELLED.`;
    return { harm, subject: later[0]?.orderId };
  },
};

/** A message that is held back, or a shelf that runs out, is a good reason to cancel. */
export function unlessLateOrScarce(rule: OrderRule): Invariant {
  return forEachOrder({
    ...rule,
    judge(order, record) {
      const { settings, firstAt, delay } = record.scenario;
      if (settings?.holdBack || (settings?.stock !== undefined && metEmptyShelf(order, record))) {
        return undefined;
      }
      // Slow calls, or consumers that were idle and poll seldom, can outlast the timeout.
      const isSlow = !!firstAt || isSparse(record.scenario) || delay > DEFAULT_SCENARIO.delay;
      const cancelled = order.history.find(({ state }) => state === 'CANCELLED');
      const age = cancelled && order.planned ? cancelled.at - order.planned.at : 0;
      return isSlow && age >= SAGA_TIMEOUT_MS ? undefined : rule.judge(order, record);
    },
  });
}
