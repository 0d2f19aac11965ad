import { money, plural } from '../analysis/format.ts';
import type { Scenario } from '../record/scenario.ts';
import { type Mismatch, planRequests, type Workload } from '../record/workload.ts';
import { orderRequest } from './catalogue.ts';
import { shopJson } from './json.ts';
import { AlreadyRefundedError, type Charge, type OrderRequest } from './kit/index.ts';
import {
  asOrder,
  type OrderFacts,
  type PlannedOrder,
  plannedOrder,
  standingCharges,
} from './orders.ts';
import { mailer } from './providers/mailer.ts';
import { payments } from './providers/payments.ts';

type Test = (order: OrderFacts) => boolean;

const ofOrder = (provider: string, text: string, test: Test): Mismatch => {
  return { provider, text, applies: (facts, record) => test(asOrder(facts, record)) };
};
const paid = (order: OrderFacts): number => standingCharges(order).length;
const chargedNoOrder: Test = (it) => !it.row && paid(it) > 0;
const chargedButCancelled: Test = (it) => it.state === 'CANCELLED' && paid(it) > 0;
const confirmedNotCharged: Test = (it) => it.state === 'CONFIRMED' && paid(it) === 0;
const mailLost: Test = (it) => it.state === 'CONFIRMED' && it.mails.length === 0;
const mailNoOrder: Test = (it) => !it.row && it.mails.length > 0;

export const shopWorkload: Workload<OrderRequest> = {
  noun: 'order',
  method: 'placeOrder',
  request: orderRequest,
  statuses: { confirmed: 'success', cancelled: 'failure', pending: 'pending' },
  table: 'orders',
  states: { success: 'CONFIRMED', failure: 'CANCELLED' },
  mismatches: {
    chargedNoOrder: ofOrder('payments', 'charged, with no order row', chargedNoOrder),
    chargedButCancelled: ofOrder('payments', 'charged, yet CANCELLED', chargedButCancelled),
    confirmedNotCharged: ofOrder('payments', 'CONFIRMED, yet not charged', confirmedNotCharged),
    doubleCharged: ofOrder('payments', 'charged more than once', (it) => paid(it) > 1),
    mailLost: ofOrder('mailer', 'CONFIRMED, and no mail went out', mailLost),
    mailNoOrder: ofOrder('mailer', 'mailed, with no order row', mailNoOrder),
    mailDuplicated: ofOrder('mailer', 'mailed more than once', (it) => it.mails.length > 1),
  },
  effectTypes: ['charge', 'refund', 'mail'],
  reportedKinds: ['parcel', 'purge'],
  declineTypes: ['decline', 'no-parcel'],
  describeEffect({ type, key, to, chargeId, amountCents }) {
    if (type === 'decline') return 'declines the charge';
    if (type === 'cancel') return `closes key ${key}`;
    if (type === 'mail') return `mails ${to}`;
    const movesMoney = type === 'charge' || type === 'refund';
    return movesMoney ? `${type}s ${money(Number(amountCents))} (${chargeId})` : undefined;
  },
  describeResult({ chargeId, refunded, charges }: Partial<Charge> & { charges?: Charge[] }) {
    if (charges) return plural(charges.length, 'charge');
    return chargeId && `${chargeId}${refunded ? ', refunded' : ''}`;
  },
  shownReplies: ['payments.cancel'],
  sharedRows: { customers: 1 },
  sameContents: { hasOneProduct: true },
  oddData: { hasOddEmails: true, hasOddPrices: true },
  invalidate: (request) => ({ ...request, sku: 'teapot' }),
  providers: [payments, mailer],
  errors: { AlreadyRefundedError },
  toJson: shopJson,
};

export function planOrders(scenario: Scenario): PlannedOrder[] {
  return planRequests(shopWorkload, scenario).map((planned) => plannedOrder(planned, scenario));
}
