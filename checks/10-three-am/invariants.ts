import { isFaultless, isSpared, money, ms, type RunRecord, stateAt } from 'txlings/lesson';
import {
  type ChargeFacts,
  forEachOrder,
  lateness,
  mailGoesOut,
  type OrderFacts,
  type OrderRule,
  orderFacts,
  standingCharges,
  stateOf,
  timeliness,
  unlessDoomed,
} from 'txlings/shop';

/** The same rule, except for the backlog, which broke it before the run began. */
export function forNewOrders(rule: OrderRule): ReturnType<typeof forEachOrder> {
  return forEachOrder({
    ...rule,
    judge: (order, record) => order.planned && rule.judge(order, record),
  });
}

/** The charges of an order from the backlog that pay for nothing, and are not yet refunded. */
export function straysOf(order: OrderFacts): ChargeFacts[] {
  if (order.planned) return [];
  // A row that was written later, to make a charge look right, earns nothing.
  const earned = stateAt(order, 0) === 'CONFIRMED' ? order.row?.charge_id : undefined;
  return standingCharges(order).filter(({ chargeId }) => chargeId !== earned);
}

function confirmedAt({ history }: OrderFacts): number | undefined {
  return history.find(({ state }) => state === 'CONFIRMED')?.at;
}

/** When each purge of its page was sent. */
function purgesOf({ orderId }: OrderFacts, { ledger }: RunRecord): number[] {
  return ledger.flatMap((entry) =>
    entry.type === 'other' && entry.subject === orderId ? Number(entry.data?.sentAt) : [],
  );
}

/** A page that is dropped before the commit can be filled again with the old state. */
export function hasStalePage(order: OrderFacts, record: RunRecord): boolean {
  const since = confirmedAt(order);
  if (!order.planned || since === undefined) return false;
  return purgesOf(order, record).every((sentAt) => sentAt < since);
}

export const straysAreRefunded = unlessDoomed({
  id: 'strays-are-refunded',
  title: 'Each earlier charge that pays for nothing is refunded in time',
  when: 'eventually',
  despite: ['cache', 'mailer'],
  question: 'Who looks at this charge, and what do they compare it with?',
  judge(order) {
    const [stray] = straysOf(order);
    if (!stray) return undefined;
    const state = stateAt(order, 0);
    const why =
      state === 'CONFIRMED'
        ? `whose row names ${order.row?.charge_id}`
        : `which ${state ? `is ${state}` : 'had no row'}`;
    const kept = `The shop still keeps ${money(stray.amountCents)} (${stray.chargeId})`;
    return `${kept} for ${order.orderId}, ${why}.`;
  },
});

export const confirmedStaysPaid = forEachOrder({
  id: 'confirmed-stays-paid',
  title: 'A CONFIRMED order is paid for at every moment',
  when: 'always',
  question: 'When the refund was decided, what proved that the charge would never be needed?',
  judge(order) {
    const since = confirmedAt(order);
    if (since === undefined) return undefined;
    const moments = order.charges.map(({ refundedAt = since }) => Math.max(refundedAt, since));
    const at = [since, ...moments].find((moment) => standingCharges(order, moment).length === 0);
    if (at === undefined) return undefined;
    const wasCharged = order.charges.some((charge) => charge.at <= at);
    const why = wasCharged ? 'its payment was refunded' : 'its card had not been charged';
    return { harm: `${order.orderId} is CONFIRMED, but ${why}.`, at };
  },
});

export const rowNamesItsCharge = forEachOrder({
  id: 'row-names-its-charge',
  title: "A CONFIRMED order's charge_id names the charge that it keeps",
  when: 'eventually',
  question: 'Of the charges for this order, which one do its books point to?',
  judge(order) {
    if (stateOf(order) !== 'CONFIRMED') return undefined;
    const named = order.row?.charge_id;
    const kept = standingCharges(order).map(({ chargeId }) => chargeId);
    if (kept.some((chargeId) => chargeId === named)) return undefined;
    return `${order.orderId} has charge_id ${named ?? 'NULL'}, but is paid for by ${kept.join(', ')}.`;
  },
});

export const mailOnlyIfConfirmed = forEachOrder({
  id: 'mail-only-if-confirmed',
  title: 'A mail goes out only for an order that is CONFIRMED',
  when: 'always',
  question: 'When the mail was set in motion, could the order still fail?',
  judge(order) {
    const early = order.mails.find(({ at }) => stateAt(order, at) !== 'CONFIRMED');
    if (!early) return undefined;
    const state = stateAt(order, early.at);
    const mailed = `The guest was thanked for ${order.orderId}`;
    return { harm: `${mailed}, which ${state ? `was ${state}` : 'had no row'}.`, at: early.at };
  },
});

export const guestIsThanked = forEachOrder({
  ...mailGoesOut,
  despite: ['cache', 'payments'],
  judge: (order, record) =>
    stateOf(order) === 'CONFIRMED' ? mailGoesOut.judge(order, record) : undefined,
});

const PROVIDER_FAULTS = ['refuse', 'outage', 'lose-request', 'lose-reply', 'slow', 'late'];

export const onlyPaymentsLosesASale = forEachOrder({
  id: 'only-payments-loses-a-sale',
  title: 'A good order is confirmed, whatever goes wrong with the mailer or the cache',
  when: 'eventually',
  despite: ['cache', 'mailer'],
  question: 'The guest could have paid. What made the sale depend on another provider?',
  judge(order, record) {
    const others = record.scenario.faults.filter(
      ({ kind, operation }) => !PROVIDER_FAULTS.includes(kind) || operation.startsWith('payments.'),
    );
    const isOwed = isFaultless({ ...record, scenario: { ...record.scenario, faults: others } });
    if (!isOwed || order.planned?.declined !== false || stateOf(order) === 'CONFIRMED')
      return undefined;
    return `Nothing was wrong with payments or the database, yet the shop lost ${order.orderId}.`;
  },
});

export const pageIsPurged = forEachOrder({
  id: 'page-is-purged',
  title: "With no fault, an order's page is purged after it is CONFIRMED",
  when: 'eventually',
  question: 'If a visitor opens the page just after your last purge, what is cached?',
  judge(order, record) {
    if (!isSpared(order, record) || !hasStalePage(order, record)) return undefined;
    const last = purgesOf(order, record).at(-1);
    const commit = `its commit at ${ms(confirmedAt(order) ?? 0)}`;
    const when =
      last === undefined ? 'never purged' : `last purged at ${ms(last)}, before ${commit}`;
    return `Nothing failed for ${order.orderId}, yet its page was ${when}.`;
  },
});

export const purgesAreTimely = timeliness((record) => {
  for (const order of orderFacts(record)) {
    const since = confirmedAt(order) ?? Infinity;
    const at = purgesOf(order, record).find((sentAt) => sentAt >= since);
    if (!order.planned || at === undefined) continue;
    const late = lateness('its page to be purged', order.orderId, order.planned.at, at);
    if (late) return late;
  }
  return undefined;
});
