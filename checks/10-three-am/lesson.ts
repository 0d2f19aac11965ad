import { defineLesson, fault, harmFigure, money, type Scenario } from 'txlings/lesson';
import {
  booksAreKept,
  cancelledIsNotCharged,
  emailIsRight,
  finalIsFinal,
  goodOrdersAreConfirmed,
  noChargeWithoutOrder,
  oneChargePerOrder,
  oneMailPerOrder,
  onlyADeclineCancels,
  orderFacts,
  ordersSettle,
  persistenceGetsAnAnswer,
  poolIsEnough,
  priceIsRight,
  productsIn,
  receiptsAreTrue,
  requestsAreAnswered,
  shopSchema,
  shopService,
  shopWorkload,
  speedComesBack,
  workIsTimely,
} from 'txlings/shop';
import { type BacklogSettings, backlogOf } from './backlog.ts';
import {
  confirmedStaysPaid,
  forNewOrders,
  guestIsThanked,
  hasStalePage,
  mailOnlyIfConfirmed,
  onlyPaymentsLosesASale,
  pageIsPurged,
  purgesAreTimely,
  rowNamesItsCharge,
  straysAreRefunded,
  straysOf,
} from './invariants.ts';
import { providers } from './providers.ts';

export const BACKLOG: BacklogSettings = { backlog: 'full' };

/** The cache turns slow, a few charges lose their reply, and the mailer refuses a few orders. */
export const INCIDENT = {
  requests: 120,
  rate: 5,
  slow: { from: 8000, to: 16_000, delay: 5000 },
  faults: [
    ...[92, 97, 103, 108].map((n) => fault('lose-reply', 'payments.charge', 1, `order-${n}`)),
    ...[111, 112, 113, 114, 115, 116].flatMap((n) =>
      [1, 2].map((attempt) => fault('refuse', 'mailer.send', attempt, `order-${n}`)),
    ),
  ],
} satisfies Partial<Scenario>;

export const RESPONSE_BOUND_MS = 4000;

export default defineLesson({
  title: '3 a.m.',
  summary: 'An alarm, some graphs, and code that you have never seen',
  pattern: 'three-am',
  workload: shopWorkload,
  services: [
    {
      ...shopService(shopSchema('outbox')),
      rows: (scenario) => ({ products: productsIn(scenario), orders: backlogOf(scenario).rows }),
    },
  ],
  providers,
  priorCalls: (scenario) => backlogOf(scenario).calls,
  steps: ['Stop the harm', 'Repair the damage', 'Survive the search'],
  invariants: [
    forNewOrders(noChargeWithoutOrder),
    forNewOrders(oneChargePerOrder),
    confirmedStaysPaid,
    finalIsFinal,
    booksAreKept,
    receiptsAreTrue,
    priceIsRight,
    emailIsRight,
    mailOnlyIfConfirmed,
    oneMailPerOrder,
    onlyADeclineCancels,
    requestsAreAnswered,
    forNewOrders(cancelledIsNotCharged),
    ordersSettle,
    goodOrdersAreConfirmed,
    onlyPaymentsLosesASale,
    persistenceGetsAnAnswer,
    rowNamesItsCharge,
    guestIsThanked,
    pageIsPurged,
    straysAreRefunded,
    poolIsEnough,
    workIsTimely,
    purgesAreTimely,
    speedComesBack(RESPONSE_BOUND_MS),
  ],
  lab: { ...INCIDENT, settings: BACKLOG },
  figures(record) {
    const orders = orderFacts(record);
    const strays = orders.flatMap(straysOf);
    const owed = strays.reduce((sum, { amountCents }) => sum + amountCents, 0);
    const earlier = orders.filter(({ planned }) => !planned).length;
    const stale = harmFigure('stale pages', orders.filter((it) => hasStalePage(it, record)).length);
    // The first step's checks run without the earlier orders, where "$0.00 owed" would mislead.
    if (earlier === 0) return [stale];
    return [
      { label: 'earlier orders', value: earlier },
      harmFigure('earlier charges to refund', strays.length),
      { label: 'owed for them', value: money(owed), isHarm: owed > 0 },
      stale,
    ];
  },
  figuresCover: ['cache'],
  skipVariations: [],
  bases: {
    once: {},
    declined: { declined: [1] },
    twice: { instances: 2, copies: 2, resend: 'until-final' },
    backlog: { requests: 0, settings: { backlog: 'small' } satisfies BacklogSettings },
  },
});
