import { money } from '../analysis/format.ts';
import { stateAt } from '../record/subjects.ts';
import { forEachOrder, standingCharges, stateOf } from './orders.ts';

export const noChargeWithoutOrder = forEachOrder({
  id: 'no-charge-without-order',
  title: 'No charge without an order row',
  when: 'always',
  question: 'If the process died the moment the charge landed, what on disk would know of it?',
  judge(order) {
    const moments = [...order.charges, ...order.history].map(({ at }) => at);
    for (const at of moments) {
      const [charge] = standingCharges(order, at);
      if (!charge || stateAt(order, at) !== null) continue;
      const charged = `The card for ${order.orderId} was charged ${money(charge.amountCents)}`;
      if (order.row) return { harm: `${charged} while the order had no row.`, at };
      return `${charged}, but the order has no row.`;
    }
    return undefined;
  },
});

export const oneChargePerOrder = forEachOrder({
  id: 'one-charge-per-order',
  title: 'One charge an order, however often it is sent',
  when: 'always',
  question: 'How would the provider know that two calls are the same charge?',
  judge(order) {
    const second = order.charges.find(({ at }) => standingCharges(order, at).length > 1);
    if (!second) return undefined;
    const harm = `The card for ${order.orderId} was charged ${money(second.amountCents)} twice.`;
    return { harm, at: second.at };
  },
});

export const cancelledIsNotCharged = forEachOrder({
  id: 'cancelled-is-not-charged',
  title: 'A CANCELLED order ends with no charge',
  when: 'eventually',
  question: 'Before you cancel an order, how do you know that no charge has landed, or will?',
  judge(order) {
    const [charge] = standingCharges(order);
    if (!charge || stateOf(order) !== 'CANCELLED') return undefined;
    const amount = money(charge.amountCents);
    return `${order.orderId} is CANCELLED, but its card was charged ${amount} and never refunded.`;
  },
});

export const confirmedIsCharged = forEachOrder({
  id: 'confirmed-is-charged',
  title: 'A CONFIRMED order ends with one charge',
  when: 'eventually',
  question: 'What proves that the money is there, and could someone else be giving it back?',
  judge(order) {
    if (stateOf(order) !== 'CONFIRMED' || standingCharges(order).length > 0) return undefined;
    const why = order.charges.length > 0 ? 'its charge was refunded' : 'its card was never charged';
    const moments = [
      ...order.history.map(({ at }) => at),
      ...order.charges.map(({ refundedAt = 0 }) => refundedAt),
    ];
    return { harm: `${order.orderId} is CONFIRMED, but ${why}.`, at: Math.max(...moments) };
  },
});

export const chargeIdIsTrue = forEachOrder({
  id: 'charge-id-is-true',
  title: "A CONFIRMED order's charge_id, if it has one, is the id or the key of its charge",
  when: 'eventually',
  question: 'If support refunds the charge that this row names, who gets the money?',
  judge(order) {
    const named = order.row?.charge_id;
    const [kept] = standingCharges(order);
    if (!named || !kept || stateOf(order) !== 'CONFIRMED') return undefined;
    const { key } = order.effects.find(({ chargeId }) => chargeId === kept.chargeId) ?? {};
    if (named === kept.chargeId || named === key) return undefined;
    return `${order.orderId} has charge_id ${named}, but is paid for by ${kept.chargeId}.`;
  },
});
