import { defineLesson, type Scenario, tableRows } from 'txlings/lesson';
import {
  booksAreKept,
  emailIsRight,
  goodOrdersAreConfirmed,
  ordersSettle,
  poolIsEnough,
  priceIsRight,
  productsIn,
  receiptsAreTrue,
  requestsAreAnswered,
  retriesGetThrough,
  shopSchema,
  shopService,
  shopWorkload,
  speedComesBack,
} from 'txlings/shop';
import { attemptsAreAudited, auditIsTrue, oneConnection } from './audit-invariants.ts';
import { ALL_RETURNING, earlierGifts } from './customers.ts';
import {
  giftFailsAlone,
  giftIsGiven,
  giftIsWhole,
  noGiftWithoutOrder,
  rowsAreTimely,
} from './gift-invariants.ts';
import { repeatsAreAnswered } from './repeat-invariants.ts';

const mugsAtStart = ({ requests }: Scenario): number => 10 * requests;

export const RESPONSE_BOUND_MS = 1000;

export default defineLesson({
  title: 'Propagation',
  summary: 'An audit that deadlocks the pool',
  pattern: 'propagation',
  steps: ['Audit on one connection', 'Let the gift fail alone'],
  workload: shopWorkload,
  services: [
    {
      ...shopService(shopSchema('gifts')),
      rows: (scenario) => ({
        products: productsIn(scenario),
        stock: [{ item: 'mug', remaining: mugsAtStart(scenario) }],
        gifts: earlierGifts(scenario),
      }),
    },
  ],
  providers: [],
  invariants: [
    oneConnection,
    receiptsAreTrue,
    priceIsRight,
    emailIsRight,
    booksAreKept,
    noGiftWithoutOrder,
    giftIsWhole,
    requestsAreAnswered,
    attemptsAreAudited,
    giftFailsAlone,
    giftIsGiven,
    ordersSettle,
    auditIsTrue,
    poolIsEnough,
    goodOrdersAreConfirmed,
    retriesGetThrough,
    repeatsAreAnswered,
    rowsAreTimely,
    speedComesBack(RESPONSE_BOUND_MS),
  ],
  figures(record) {
    const threw = (name: string): number =>
      record.events.filter(({ type, error }) => type === 'request' && error?.name === name).length;
    const count = (table: string, time?: number): number =>
      tableRows(record, table, { time }).length;
    const mugsLeft = Number(tableRows(record, 'stock')[0]?.remaining ?? 0);
    return [
      { label: 'audit rows', value: count('audit') },
      { label: 'rollback-only', value: threw('RollbackOnlyError') },
      { label: 'lock timeouts', value: threw('LockTimeoutError') },
      { label: 'mugs given', value: count('gifts') - count('gifts', 0) },
      { label: 'mugs taken', value: mugsAtStart(record.scenario) - mugsLeft },
    ];
  },
  skipVariations: [],
  // On a pool of 1 a second connection fails alike on both engines, whichever path asks for it.
  bases: {
    once: { pool: 1 },
    returning: { pool: 1, ...ALL_RETURNING },
    refused: { pool: 1, chaos: 'db-fail' },
    retry: { pool: 1, resend: 'after-throw' },
    twice: { pool: 1, instances: 2, copies: 2, resend: 'after-throw' },
  },
});
