import { defineLesson, harmFigure, type Scenario } from 'txlings/lesson';
import {
  booksAreKept,
  broker,
  brokerFigures,
  cancelledIsNotCharged,
  confirmedIsCharged,
  emailIsRight,
  finalIsFinal,
  goodOrdersAreConfirmed,
  HOLD_BACK_MS,
  messagesDrain,
  oneChargePerOrder,
  onlyADeclineCancels,
  ordersSettle,
  payments,
  poolIsEnough,
  priceIsRight,
  products,
  receiptsAreTrue,
  requestsAreAnswered,
  shopSchema,
  shopService,
  shopWorkload,
  workIsTimely,
} from 'txlings/shop';
import {
  endsWithoutTheOthers,
  initialStock,
  neverOversold,
  noUnitIsInvented,
  restockingIsTimely,
  sellsAgain,
  stockIsConserved,
  stockLevelsOf,
  undoneInReverse,
  unlessLateOrScarce,
} from './invariants.ts';

/** Every fourth card of the 60 is declined. */
export const INCIDENT = { declined: Array.from({ length: 15 }, (_, index) => 4 * (index + 1)) };

/** The saga's nth message arrives after the timeout. `heal` starts the 2 minutes from then. */
export function lateMessage(holdBack: number, settings?: Scenario['settings']): Partial<Scenario> {
  return { requests: 1, settings: { ...settings, holdBack }, heal: HOLD_BACK_MS };
}

export default defineLesson({
  title: 'The choreographed saga',
  summary: 'Three services, and no way back',
  pattern: 'choreography',
  steps: ['Put the stock back', 'Undo a timeout in reverse', 'Bear the late event'],
  workload: shopWorkload,
  services: [
    { ...shopService(shopSchema('orders-service')), name: 'orders' },
    {
      name: 'stock',
      entry: 'stockService',
      schema: shopSchema('stock-service'),
      rows: (scenario) => ({
        stock: products(scenario.seed).map(({ sku }) => ({
          sku,
          available: initialStock(scenario),
        })),
      }),
    },
    { name: 'payments', entry: 'paymentsService', schema: shopSchema('payments-service') },
  ],
  providers: [payments, broker],
  invariants: [
    finalIsFinal,
    oneChargePerOrder,
    cancelledIsNotCharged,
    confirmedIsCharged,
    neverOversold,
    receiptsAreTrue,
    priceIsRight,
    emailIsRight,
    booksAreKept,
    unlessLateOrScarce(onlyADeclineCancels),
    requestsAreAnswered,
    ordersSettle,
    unlessLateOrScarce(goodOrdersAreConfirmed),
    sellsAgain,
    stockIsConserved,
    noUnitIsInvented,
    undoneInReverse,
    endsWithoutTheOthers,
    messagesDrain,
    poolIsEnough,
    workIsTimely,
    restockingIsTimely,
  ],
  lab: INCIDENT,
  figures: (record) => [
    ...brokerFigures(record),
    harmFigure(
      'missing units',
      stockLevelsOf(record).reduce((sum, { missing }) => sum + missing, 0),
    ),
  ],
  figuresCover: ['broker'],
  skipVariations: [],
  bases: {
    once: {},
    declined: { declined: [1] },
    'sold-out': { settings: { stock: 0 } },
    // A copy of its event finds the shelf that it emptied itself.
    'one-unit': { settings: { stock: 1 } },
    // It crosses every step, forward and back.
    'late-payment': { ...lateMessage(3), declined: [2] },
    // Two copies of each undo race each other.
    doubled: { chaos: 'db-fail', instances: 2, settings: { duplicateEvery: 1 } },
  },
});
