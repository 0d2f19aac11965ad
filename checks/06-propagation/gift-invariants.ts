import {
  type Invariant,
  plural,
  type RowChange,
  type RunEvent,
  type RunRecord,
  type StatementEvent,
  stateAt,
  tableRows,
} from 'txlings/lesson';
import { forEachOrder, lateness, orderFacts, stateOf, timeliness, undoingOf } from 'txlings/shop';

const GIFT_TABLES = ['stock', 'gifts'];

const isGiftOperation = (operation: string): boolean =>
  GIFT_TABLES.includes(operation.split('.')[1] ?? '');

/** The first statement on `stock` or `gifts` after the one that a fault struck. */
export function nextGiftStatement({ events }: RunRecord): StatementEvent | undefined {
  const statements = events.filter(
    (event): event is StatementEvent =>
      event.type === 'statement' && isGiftOperation(event.operation),
  );
  const struck = statements.findIndex(({ fault }) => fault);
  return struck === -1 ? undefined : statements[struck + 1];
}

/** What the service committed. The rows that a run starts with are changes at time 0. */
function giftChanges({ changes }: RunRecord): RowChange[] {
  return changes.filter(({ table, at }) => at > 0 && GIFT_TABLES.includes(table));
}

function customersWithGift({ changes }: RunRecord, until = Infinity): Set<string> {
  return new Set(
    changes.filter(({ table, at }) => table === 'gifts' && at <= until).map(({ key }) => key),
  );
}

export const giftIsWhole: Invariant = {
  id: 'gift-is-whole',
  title: 'A mug leaves the stock in the commit that gives it',
  when: 'always',
  question: 'The gift failed halfway. What undoes the half that worked?',
  find(record) {
    const changes = giftChanges(record);
    let [taken, given] = [0, 0];
    for (const [index, { table, before, after, at }] of changes.entries()) {
      if (table === 'stock')
        taken += Number(before?.remaining ?? 0) - Number(after?.remaining ?? 0);
      else given += Number(after !== null) - Number(before !== null);
      if (taken === given || changes[index + 1]?.at === at) continue;
      const harm = `${plural(taken, 'mug')} left the stock, and customers got ${given}.`;
      return { harm, at, tables: GIFT_TABLES };
    }
    return undefined;
  },
};

export const noGiftWithoutOrder: Invariant = {
  id: 'no-gift-without-order',
  title: "A mug goes only to a new customer, and only with that customer's order",
  when: 'always',
  question: 'When the order rolls back, does its gift roll back too?',
  find(record) {
    const returning = customersWithGift(record, 0);
    const orders = orderFacts(record);
    const stillGiven = new Set(tableRows(record, 'gifts').map((gift) => gift.order_id));
    for (const { table, key: email, before, after, at } of giftChanges(record)) {
      if (table !== 'gifts') continue;
      const theirs = orders.filter(({ planned }) => planned?.email === email);
      const order = theirs.find(({ orderId }) => orderId === after?.order_id) ?? theirs[0];
      const where = { at, subject: order?.orderId, tables: ['gifts'] };
      if (returning.has(email)) {
        return { harm: `The record of the mug that ${email} already had was changed.`, ...where };
      }
      if (before && after && before.order_id !== after.order_id) {
        const harm = `The one mug of ${email} was promised with ${before.order_id}, and then with ${after.order_id}.`;
        return { harm, ...where };
      }
      const undone = order && order.orderId === after?.order_id && undoingOf(order);
      if (undone && stillGiven.has(order.orderId)) {
        const harm = `${email} has used up their mug on ${order.orderId}, which was ${undone.how}.`;
        return { harm, ...where, at: Math.max(at, undone.at) };
      }
      if (!after || (order && order.orderId === after.order_id && stateAt(order, at))) continue;
      const harm = `${email} got a mug for ${after.order_id} while they had no such order.`;
      return { harm, ...where };
    }
    return undefined;
  },
};

/** It costs one customer the mug, at most. */
interface GiftFailure {
  at: number;
  /** Those whom its transaction names, by address or by order. None: it could have been anyone's. */
  customers: string[];
}

function giftFailures(record: RunRecord): GiftFailure[] {
  if (record.scenario.faults.length === 0) return [];
  const orders = orderFacts(record).flatMap(({ planned }) => planned ?? []);
  return record.events
    .filter((it) => it.type === 'statement')
    .filter(({ error }) => error && error.name !== 'DuplicateKeyError')
    .filter(({ operation }) => isGiftOperation(operation))
    .map((failed) => {
      const named = new Set(transactionOf(failed, record).flatMap(({ params }) => params));
      const theirs = orders.filter(({ orderId, email }) => named.has(orderId) || named.has(email));
      return { at: failed.at, customers: theirs.map(({ email }) => email) };
    });
}

function transactionOf(one: StatementEvent, { events }: RunRecord): StatementEvent[] {
  if (one.transaction === undefined) return [one];
  const own = events.filter(({ instance }) => instance === one.instance);
  // After a restart the numbers of transactions begin again.
  const restarts = own.filter((it) => it.type === 'note' && it.kind === 'restart');
  const lifeOf = ({ at }: RunEvent): number => restarts.filter((it) => it.at <= at).length;
  return own
    .filter((it) => it.type === 'statement')
    .filter((it) => it.transaction === one.transaction && lifeOf(it) === lifeOf(one));
}

export const giftIsGiven: Invariant = {
  id: 'gift-is-given',
  title: "A new customer's order gets its mug, unless a statement of the gift fails",
  when: 'eventually',
  question: 'On which path does an order commit without its gift, and who gives the mug then?',
  find(record) {
    const served = customersWithGift(record);
    const without = orderFacts(record).filter(
      ({ row, planned }) => row && !served.has(planned?.email ?? ''),
    );
    const failures = giftFailures(record);
    const firstOrders = without.filter(
      (order) => order === without.find(({ planned }) => planned?.email === order.planned?.email),
    );
    // The customers from this one on need a failure each, and an earlier failure was not theirs.
    const { orderId } =
      firstOrders.findLast(({ planned }, index) => {
        const since = failures.filter(({ at }) => at >= Number(planned?.at));
        const couldBeTheirs = ({ customers }: GiftFailure): boolean =>
          customers.length === 0 || customers.includes(planned?.email ?? '');
        return since.length < firstOrders.length - index || !since.some(couldBeTheirs);
      }) ?? {};
    if (!orderId) return undefined;
    const harm = `${orderId} is a first order and has no mug, though no statement of its gift failed.`;
    return { harm, subject: orderId };
  },
};

const STATEMENT_ERRORS = ['fail', 'lock-timeout', 'deadlock', 'serialization-failure'];

export const giftFailsAlone = forEachOrder({
  id: 'gift-fails-alone',
  title: 'If nothing fails but the gift, the order is confirmed',
  when: 'eventually',
  question: 'You caught the error. Can the transaction that it passed through still commit?',
  judge(order, record) {
    const { chaos, faults, requests, copies } = record.scenario;
    // A deadlock undoes the whole transaction, and a wait for a lock holds up other requests.
    const kinds = requests * copies === 1 ? ['fail', 'lock-timeout'] : ['fail'];
    const onlyGiftMeets = (some: string[]): boolean =>
      chaos === 'off' &&
      faults.every((it) => some.includes(it.kind) && isGiftOperation(it.operation));
    if (stateOf(order) === 'CANCELLED' && onlyGiftMeets(STATEMENT_ERRORS))
      return `${order.orderId} was CANCELLED, although nothing failed but its free mug.`;
    const isSold =
      stateOf(order) === 'CONFIRMED' && order.requests.some(({ status }) => status === 'confirmed');
    if (!onlyGiftMeets(kinds) || isSold) return undefined;
    const fate = order.row ? "was not answered 'confirmed'" : 'was lost';
    const but = giftFailures(record).length > 0 ? ' but its free mug' : '';
    return `${order.orderId} ${fate}, although nothing failed${but}.`;
  },
});

export const rowsAreTimely = timeliness(({ changes, plan }) => {
  const arrivals = new Map(plan.map(({ subject, at }) => [subject, at]));
  const seen = new Set<string>();
  for (const { table, before, after, at } of changes) {
    if (before || (table !== 'gifts' && table !== 'audit')) continue;
    const orderId = String(after?.order_id);
    // Further audit rows are those of repeats, which came later.
    if (seen.has(`${table} ${orderId}`)) continue;
    seen.add(`${table} ${orderId}`);
    const what = table === 'gifts' ? 'its mug' : 'its audit row';
    const late = lateness(what, orderId, arrivals.get(orderId) ?? at, at);
    if (late) return { ...late, tables: [table] };
  }
  return undefined;
});
