import type { LedgerEntry, PlannedRequest, RunRecord } from '../record/record.ts';
import type { Invariant, SubjectRule } from '../record/rule.ts';
import { forEachSubject } from '../record/rule.ts';
import type { Scenario } from '../record/scenario.ts';
import type { SubjectFacts } from '../record/subjects.ts';
import { isDoomed, subjectFacts } from '../record/subjects.ts';
import { products } from './catalogue.ts';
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

export function asOrder(facts: SubjectFacts, { scenario }: RunRecord): OrderFacts {
  if ('charges' in facts) return facts as unknown as OrderFacts;
  const { subject, planned, effects } = facts;
  const entries = (type: string): LedgerEntry[] => effects.filter((it) => it.type === type);
  return {
    ...facts,
    orderId: subject,
    planned: planned && plannedOrder(planned, scenario),
    charges: entries('charge').map(({ chargeId, amountCents, at }) => ({
      chargeId: String(chargeId),
      amountCents: Number(amountCents),
      at,
      refundedAt: entries('refund').find((refund) => refund.chargeId === chargeId)?.at,
    })),
    mails: entries('mail').map(({ at, to }) => ({ at, to: String(to) })),
  };
}

// Rules ask for each order's price again and again.
const prices = new WeakMap<Scenario, Map<string, number>>();

export function plannedOrder(
  { request, at, declined, chaotic }: PlannedRequest,
  scenario: Scenario,
): PlannedOrder {
  const known =
    prices.get(scenario) ?? new Map(products(scenario.seed).map((it) => [it.sku, it.price_cents]));
  prices.set(scenario, known);
  const { orderId, sku, email } = request as OrderRequest;
  return { orderId, sku, email, priceCents: known.get(sku) as number, at, declined, chaotic };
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
  const { find } = forEachSubject({
    ...rule,
    judge: (facts, record) => rule.judge(asOrder(facts, record), record),
  });
  return { ...rule, find };
}

/** The same rule, except for orders under a fault that never ends. */
export function unlessDoomed(rule: OrderRule): Invariant & OrderRule {
  return forEachOrder({
    ...rule,
    judge: (order, record) => (isDoomed(order, record) ? undefined : rule.judge(order, record)),
  });
}
