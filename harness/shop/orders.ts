import type { PlannedRequest, RunRecord } from '../record/record.ts';
import { firstHarm, type Invariant, type SubjectRule } from '../record/rule.ts';
import type { Scenario } from '../record/scenario.ts';
import { isDoomed, type SubjectFacts, subjectFacts } from '../record/subjects.ts';
import { productsIn } from './catalogue.ts';
import type { OrderRequest } from './kit/index.ts';

export interface PlannedOrder extends OrderRequest, Omit<PlannedRequest, 'subject' | 'request'> {
  priceCents: number;
}

export interface ChargeFacts {
  chargeId: string;
  amountCents: number;
  at: number;
  refundedAt?: number;
}

/** What the tables, the ledgers and the caller each know of one order. */
export interface OrderFacts extends Omit<SubjectFacts, 'planned'> {
  orderId: string;
  /** Absent for an order that nobody sent in this run. */
  planned?: PlannedOrder;
  charges: ChargeFacts[];
  mails: { at: number; to: string }[];
}

export function orderFacts(record: RunRecord): OrderFacts[] {
  return subjectFacts(record).map((facts) => asOrder(facts, record));
}

// Each order is one object for the whole run, so a rule may keep it.
const views = new WeakMap<object, { order: OrderFacts; effectsRead: number }>();

export function asOrder(facts: SubjectFacts, { scenario }: RunRecord): OrderFacts {
  const { subject, planned, row, state, succeededAt, effects } = facts;
  let view = views.get(facts);
  if (!view) {
    const own = { orderId: subject, planned: planned && plannedOrder(planned, scenario) };
    view = { order: { ...facts, ...own, charges: [], mails: [] }, effectsRead: 0 };
    views.set(facts, view).set(view.order, view);
  }
  const { order } = view;
  order.row = row;
  order.state = state;
  order.succeededAt = succeededAt;
  if (view.effectsRead === effects.length) return order;
  for (const { type, at, chargeId, amountCents, to } of effects.slice(view.effectsRead)) {
    const charge = order.charges.find((it) => it.chargeId === chargeId);
    if (type === 'mail') order.mails.push({ at, to: String(to) });
    if (type === 'refund' && charge) charge.refundedAt = at;
    if (type === 'charge')
      order.charges.push({ chargeId: String(chargeId), amountCents: Number(amountCents), at });
  }
  view.effectsRead = effects.length;
  return order;
}

export function plannedOrder(
  { request, at, declined, chaotic }: PlannedRequest,
  scenario: Scenario,
): PlannedOrder {
  const { orderId, sku, email } = request as OrderRequest;
  const priceCents = productsIn(scenario).find((it) => it.sku === sku)?.price_cents as number;
  return { orderId, sku, email, priceCents, at, declined, chaotic };
}

export function stateOf({ state }: OrderFacts): string | null {
  return state;
}

export function isFinal(state: string | null): boolean {
  return state === 'CONFIRMED' || state === 'CANCELLED';
}

/** A refunded charge is no charge. */
export function standingCharges({ charges }: OrderFacts, time = Infinity): ChargeFacts[] {
  return charges.filter(({ at, refundedAt }) => at <= time && !(Number(refundedAt) <= time));
}

export type OrderRule = SubjectRule<OrderFacts>;

/** An invariant that is judged order by order. */
export function forEachOrder(rule: OrderRule): Invariant & OrderRule {
  return { ...rule, find: (record) => firstHarm(orderFacts(record), rule, record) };
}

/** The same rule, except for orders under a fault that never ends. */
export function unlessDoomed(rule: OrderRule): Invariant & OrderRule {
  return forEachOrder({
    ...rule,
    judge: (order, record) =>
      isDoomed(order, record, rule.despite) ? undefined : rule.judge(order, record),
  });
}

/** How and when a committed order was taken back, if it was. */
export function undoingOf({ history, row }: OrderFacts): { how: string; at: number } | undefined {
  const cancelled = history.find(({ state }) => state === 'CANCELLED');
  if (cancelled) return { how: 'CANCELLED', at: cancelled.at };
  const last = history.at(-1);
  return last && !row ? { how: 'deleted', at: last.at } : undefined;
}
