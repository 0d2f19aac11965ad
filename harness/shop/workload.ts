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

function mismatch(
  provider: string,
  [text, shortText]: [string, string?],
  applies: (order: OrderFacts, charges: number) => boolean,
): Mismatch {
  return {
    provider,
    text,
    shortText,
    applies(facts, record): boolean {
      const order = asOrder(facts, record);
      return applies(order, standingCharges(order).length);
    },
  };
}

export const shopWorkload: Workload<OrderRequest> = {
  noun: 'order',
  method: 'placeOrder',
  request: orderRequest,
  statuses: { confirmed: 'success', cancelled: 'failure', pending: 'pending' },
  table: 'orders',
  states: { success: 'CONFIRMED', failure: 'CANCELLED' },
  mismatches: {
    chargedNoOrder: mismatch(
      'payments',
      ['charged, with no order row', 'charged, no order'],
      ({ row }, charges) => !row && charges > 0,
    ),
    chargedButCancelled: mismatch(
      'payments',
      ['charged, yet CANCELLED', 'charged, yet cancelled'],
      ({ state }, charges) => state === 'CANCELLED' && charges > 0,
    ),
    confirmedNotCharged: mismatch(
      'payments',
      ['CONFIRMED, yet not charged', 'confirmed, not charged'],
      ({ state }, charges) => state === 'CONFIRMED' && charges === 0,
    ),
    doubleCharged: mismatch('payments', ['charged more than once'], (_, charges) => charges > 1),
    mailLost: mismatch(
      'mailer',
      ['CONFIRMED, and no mail went out', 'mail lost'],
      ({ state, mails }) => state === 'CONFIRMED' && mails.length === 0,
    ),
    mailNoOrder: mismatch(
      'mailer',
      ['mailed, with no order row', 'mail, no order'],
      ({ row, mails }) => !row && mails.length > 0,
    ),
    mailDuplicated: mismatch('mailer', ['mailed more than once'], ({ mails }) => mails.length > 1),
  },
  effectTypes: ['charge', 'refund', 'mail'],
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
  providers: [payments, mailer],
  errors: { AlreadyRefundedError },
  toJson: shopJson,
};

export function planOrders(scenario: Scenario): PlannedOrder[] {
  return planRequests(shopWorkload, scenario).map((planned) => plannedOrder(planned, scenario));
}
