import { defineLesson, harmFigure, type RunRecord } from 'txlings/lesson';
import {
  type BrokerSettings,
  broker,
  brokerFigures,
  messagesDrain,
  planOrders,
  poolIsEnough,
  products,
  shopSchema,
  shopService,
  shopWorkload,
} from 'txlings/shop';
import {
  countsAreTimely,
  neverLost,
  neverTakenBack,
  neverTwice,
  overpaidCustomers,
  SALES,
  talliesOf,
} from './invariants.ts';

/** Two instances, and a broker that copies every third message and shuffles them all. */
export const INCIDENT = {
  instances: 2,
  settings: { duplicateEvery: 3, shuffleMs: 500 } satisfies BrokerSettings,
};

function salesFigure(record: RunRecord, part: 'value' | 'owed'): number {
  return talliesOf(record, SALES).reduce((sum, tally) => sum + tally[part], 0);
}

export default defineLesson({
  title: 'The idempotent consumer',
  summary: 'An inbox that lets a message in twice',
  pattern: 'idempotent-consumer',
  workload: shopWorkload,
  services: [
    {
      ...shopService(shopSchema('orders-service')),
      name: 'shop',
      supplied: new URL('shop.ts', import.meta.url),
    },
    {
      name: 'app',
      schema: shopSchema('rewards'),
      rows: (scenario) => ({
        customers: planOrders(scenario)
          .slice(0, scenario.customers)
          .map(({ email }, index) => ({ id: index + 1, email, points: 0 })),
        sales: products(scenario.seed).map(({ sku }) => ({ sku, units: 0 })),
      }),
    },
  ],
  providers: [broker],
  invariants: [neverTwice, neverLost, messagesDrain, poolIsEnough, countsAreTimely, neverTakenBack],
  lab: INCIDENT,
  figures: (record) => [
    ...brokerFigures(record),
    harmFigure('overpaid customers', overpaidCustomers(record)),
    { label: 'units sold', value: salesFigure(record, 'owed') },
    { label: 'units counted', value: salesFigure(record, 'value') },
  ],
  figuresCover: ['broker'],
  skipVariations: [],
  bases: {
    once: {},
    race: { instances: 2, settings: { duplicateEvery: 1 } },
  },
});
