import { capitalised, minutes, money, plural } from '../analysis/format.ts';
import type { RequestEvent, RunRecord } from '../record/record.ts';
import type { Harm } from '../record/rule.ts';
import { IN_TIME_MS, timeAllowedIn } from '../record/scenario.ts';
import { isFaultless, isSpared, startOfDeadline, stateAt } from '../record/subjects.ts';
import {
  forEachOrder,
  isFinal,
  type OrderFacts,
  standingCharges,
  stateOf,
  undoingOf,
  unlessDoomed,
} from './orders.ts';

const PROMISED_STATE: Record<string, string> = { confirmed: 'CONFIRMED', cancelled: 'CANCELLED' };

const inWords = (state: string | null): string => (state ? `is ${state}` : 'has no row');

export const receiptsAreTrue = forEachOrder({
  id: 'receipts-are-true',
  title: 'No receipt is ever false',
  when: 'always',
  question: 'What must be committed before you answer, and can it still change afterwards?',
  judge: (order, record) =>
    order.requests.map((request) => falsehoodIn(request, order, record)).find(Boolean),
});

function falsehoodIn(
  request: RequestEvent,
  order: OrderFacts,
  record: RunRecord,
): Harm | undefined {
  const { status, end = 0 } = request;
  if (!status) return undefined;
  const told = `The caller was told '${status}'`;
  const promised = PROMISED_STATE[status];
  const fits = (state: string | null): boolean => (promised ? state === promised : state !== null);
  const state = stateAt(order, end);
  if (!fits(state)) return { harm: `${told}, but ${order.orderId} ${inWords(state)}.`, at: end };
  const later = order.history.find((change) => change.at > end && !fits(change.state));
  if (later) {
    return { harm: `${told}, but later ${order.orderId} ${inWords(later.state)}.`, at: later.at };
  }
  const mustBePaid = status === 'confirmed' && record.providers.includes('payments');
  if (mustBePaid && standingCharges(order, end).length === 0) {
    return { harm: `${told}, but ${order.orderId} is not paid for.`, at: end };
  }
  return undefined;
}

export const finalIsFinal = forEachOrder({
  id: 'final-is-final',
  title: 'A final state never changes',
  when: 'always',
  question: 'Does each UPDATE say which state it expects to find, and do you look at affectedRows?',
  judge({ orderId, history }) {
    const index = history.findIndex(({ state }) => isFinal(state));
    const next = index === -1 ? undefined : history[index + 1];
    if (!next) return undefined;
    const harm = `${orderId} was ${history[index]?.state}, which is final, and now it ${inWords(next.state)}.`;
    return { harm, at: next.at };
  },
});

/** A row that only marks an order as cancelled, before any money moved, may hold placeholders. */
function isOnTheBooks({ state, charges }: OrderFacts): boolean {
  return state === 'CONFIRMED' || (state === 'CANCELLED' && charges.length > 0);
}

export const priceIsRight = forEachOrder({
  id: 'price-is-right',
  title: "An order is recorded and charged at its product's price",
  when: 'always',
  judgesInvalid: true,
  question: 'Where does the amount come from?',
  judge(order) {
    const { orderId, planned, row, charges } = order;
    if (!planned) return undefined;
    if (planned.priceCents === undefined) return saleOfNothing(order, planned.sku);
    const price = `${orderId} is for a ${planned.sku} at ${money(planned.priceCents)}`;
    const wrong = charges.find(({ amountCents }) => amountCents !== planned.priceCents);
    if (wrong)
      return { harm: `${price}, but was charged ${money(wrong.amountCents)}.`, at: wrong.at };
    if (!isOnTheBooks(order) || row?.amount_cents === planned.priceCents) return undefined;
    return `${price}, but its row has amount_cents ${row?.amount_cents}.`;
  },
});

function saleOfNothing({ orderId, state, charges }: OrderFacts, sku: string): string | undefined {
  const fate = state === 'CONFIRMED' ? 'is CONFIRMED' : charges.length > 0 && 'was charged for';
  return fate ? `The shop has no ${sku}, yet ${orderId}, which asks for one, ${fate}.` : undefined;
}

export const emailIsRight = forEachOrder({
  id: 'email-is-right',
  title: "An order is recorded under its customer's address",
  when: 'always',
  question: 'Which value does your statement put in the email column?',
  judge(order) {
    const { orderId, planned, row } = order;
    if (!planned || !isOnTheBooks(order) || row?.email === planned.email) return undefined;
    return `${orderId} was placed by ${planned.email}, but its row has email ${row?.email}.`;
  },
});

function whySpared(record: RunRecord): string {
  if (isFaultless(record)) return 'nothing failed';
  const isOngoing = record.scenario.faults.some(({ occurrence }) => occurrence === 'every');
  return isOngoing ? 'only earlier orders met a fault' : 'it came long after the last fault';
}

export const onlyADeclineCancels = forEachOrder({
  id: 'only-a-decline-cancels',
  title: 'With no fault, only a decline cancels',
  when: 'always',
  question: 'Which errors prove that the customer cannot pay, and which only mean "not yet"?',
  judge({ orderId, planned, history }, record) {
    const cancelled = history.find(({ state }) => state === 'CANCELLED');
    if (!cancelled || planned?.declined !== false || !isSpared({ planned }, record))
      return undefined;
    const harm = `${orderId} was CANCELLED, although its card is good and ${whySpared(record)}.`;
    return { harm, at: cancelled.at };
  },
});

/** For a lesson in which a committed order's mail or parcel cannot be called back. */
export const ordersStand = forEachOrder({
  id: 'orders-stand',
  title: 'An order that something was sent for is never CANCELLED or deleted',
  when: 'always',
  question: 'You took the order back. What became of the work that its commit set in motion?',
  judge(order, { ledger }) {
    const { orderId } = order;
    const undone = undoingOf(order);
    if (!undone) return undefined;
    const sent = ledger.find(
      ({ subject, type, kind }) => subject === orderId && (type === 'mail' || kind === 'parcel'),
    );
    if (!sent) return undefined;
    const harm = `${orderId} was ${undone.how}, yet its ${sent.kind ?? sent.type} went out.`;
    return { harm, at: Math.max(undone.at, sent.at) };
  },
});

export const goodOrdersAreConfirmed = forEachOrder({
  id: 'good-orders-are-confirmed',
  title: 'With no fault, an order with a good card is confirmed in time',
  when: 'eventually',
  question: 'What stops this order from going through?',
  judge(order, record) {
    const state = stateOf(order);
    const isOwed = order.planned?.declined === false && isSpared(order, record);
    if (!isOwed || state === 'CONFIRMED') return undefined;
    return `${capitalised(whySpared(record))}, yet after ${minutes(timeAllowedIn(record.scenario))} ${order.orderId} ${inWords(state)}.`;
  },
});

export const ordersSettle = forEachOrder({
  id: 'orders-settle',
  title: 'Each order with a row ends CONFIRMED or CANCELLED in time',
  when: 'eventually',
  question: 'Who finishes this order when its own request no longer can?',
  judge(order, record) {
    const state = stateOf(order);
    if (state === null || isFinal(state)) return undefined;
    const [charge] = standingCharges(order);
    const paid = charge ? `, and its customer has paid ${money(charge.amountCents)}` : '';
    return `${order.orderId} is still ${state} ${minutes(timeAllowedIn(record.scenario))} after ${startOfDeadline(record)}${paid}.`;
  },
});

export const requestsAreAnswered = unlessDoomed({
  id: 'requests-are-answered',
  title: 'Each request returns or throws in time',
  when: 'eventually',
  judgesInvalid: true,
  question: 'What is placeOrder waiting for, and what if that never comes?',
  // The newest of a resending caller's requests may simply not have had its time yet.
  judge: ({ orderId, requests }, { endedAt }) =>
    requests.some(({ at, end }) => end === undefined && (!endedAt || endedAt - at > IN_TIME_MS / 2))
      ? `The request for ${orderId} was never answered: placeOrder's promise did not settle.`
      : undefined,
});

export const persistenceGetsAnAnswer = unlessDoomed({
  id: 'persistence-gets-an-answer',
  title: 'A caller who keeps sending gets a final answer in time',
  when: 'eventually',
  question: 'What does a repeated request find, and can it finish what the first one began?',
  judge({ orderId, requests }, { scenario }) {
    if (scenario.resend !== 'until-final' || requests.length === 0) return undefined;
    if (requests.some(({ status }) => status === 'confirmed' || status === 'cancelled')) return;
    return `${orderId} was sent ${requests.length} times and never got a final answer.`;
  },
});

export const retriesGetThrough = unlessDoomed({
  id: 'retries-get-through',
  title: 'An order that is sent again after each error is taken in time',
  when: 'eventually',
  question: 'The fault is over. What still turns this order away?',
  judge({ orderId, row, requests }, { scenario }) {
    if (scenario.resend !== 'after-throw' || row || requests.length === 0) return undefined;
    return `${orderId} was sent ${plural(requests.length, 'time')}, and still has no row.`;
  },
});
