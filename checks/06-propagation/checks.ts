import {
  check,
  expectThat,
  expectToHold,
  fault,
  plural,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import {
  expectAllAnsweredConfirmed,
  expectAnswersWithin,
  expectHealthy,
  POOL,
  REQUESTS,
  runDefaultLoad,
} from 'txlings/shop';
import { attemptsAreAudited, oneConnection } from './audit-invariants.ts';
import { ALL_NEW, ALL_RETURNING } from './customers.ts';
import { nextGiftStatement } from './gift-invariants.ts';
import { RESPONSE_BOUND_MS } from './lesson.ts';

const ONE_WRITER =
  'SQLite also has one writer: once a transaction has written, a write on a second connection ' +
  'waits for it, and gives up after 50 s.';

export default [
  check(
    {
      id: 'incident',
      step: 1,
      title: '60 orders share a pool of 10',
      question: 'Each holder of a connection waits for another. Who can give one back?',
    },
    async ({ run }) => {
      const outcome = await run({ ...ALL_NEW, until: 'quiet' });
      const { poolTimeouts, states, record } = outcome;
      const isLockedOut = record.events.some(({ error }) => error?.name === 'LockTimeoutError');
      const hasOneWriter = record.engine === 'sqlite' && !record.hasRowLocks;
      const why = isLockedOut && hasOneWriter ? ` ${ONE_WRITER}` : '';
      expectThat(
        poolTimeouts === 0,
        `${plural(poolTimeouts, 'pool timeout')}: all ${POOL} connections were held while others ` +
          `waited for one. ${states.CONFIRMED} of ${REQUESTS} orders were confirmed.${why}`,
      );
      expectAllAnsweredConfirmed(outcome);
    },
  ),

  check(
    { id: 'pool-of-one', step: 1, title: 'An order needs only one connection' },
    async ({ run }) => {
      for (const chaos of ['off', 'db-fail'] as const) {
        expectToHold(await run({ requests: 1, pool: 1, chaos }), oneConnection);
      }
    },
  ),

  check(
    { id: 'rollback', step: 1, title: 'Each attempt is audited, even one that rolls back' },
    async ({ run }) => {
      for (const chaos of ['db-fail', 'off'] as const) {
        expectToHold(await run({ requests: 1, chaos, resend: 'once-more' }), attemptsAreAudited);
      }
    },
  ),

  check(
    {
      id: 'audit-fails',
      step: 1,
      title: 'No order stands without its audit row',
      question: 'If the audit row cannot be written, what stops the order?',
    },
    async ({ run }) => {
      const onAudit = [
        fault('crash-before', 'insert.audit'),
        fault('fail', 'insert.audit', 'every'),
      ];
      for (const one of onAudit) {
        expectToHold(await run({ requests: 1, faults: [one] }), attemptsAreAudited);
      }
    },
  ),

  scenarioCheck(
    { id: 'no-second-mug', step: 2, title: 'A returning customer gets the order, and no mug' },
    { pool: 1, ...ALL_RETURNING },
  ),

  scenarioCheck(
    { id: 'gift-fails', step: 2, title: 'Either write of the gift may fail, and fails alone' },
    { pool: 1, faults: [fault('fail', 'insert.gifts')] },
    { pool: 1, faults: [fault('fail', 'update.stock')] },
    { pool: 1, requests: 6, rate: 1, faults: [fault('fail', 'update.stock')] },
    { pool: 1, faults: [fault('fail', 'insert.gifts', 'every')] },
    { pool: 1, faults: [fault('fail', 'update.stock', 'every')] },
  ),

  check(
    {
      id: 'undo-fails',
      step: 2,
      title: 'Half a gift is undone, even if the next statement fails too',
      question: 'Undoing a write by hand is one more write. What undoes it without one?',
    },
    async ({ run, invariants }) => {
      for (const first of [fault('fail', 'insert.gifts'), fault('fail', 'update.stock')]) {
        const { record } = await run({ requests: 1, pool: 1, faults: [first] });
        const next = nextGiftStatement(record);
        if (!next) continue;
        const faults = [first, fault('fail', next.operation, next.occurrence)];
        expectToHold(await run({ requests: 1, pool: 1, faults }), ...invariants);
      }
    },
  ),

  scenarioCheck(
    {
      id: 'one-customer',
      step: 2,
      title: 'A new customer who orders twice gets one mug',
      question: 'One customer placed both orders. What decides which of them gets the mug?',
    },
    { ...ALL_NEW, requests: 2, customers: 1 },
    { ...ALL_NEW, requests: 2, customers: 1, rate: 1, chaos: 'db-fail', chaosRequests: 1 },
  ),

  scenarioCheck(
    { id: 'crash', step: 2, title: 'A crash does not part an order from its gift' },
    { pool: 1, faults: [fault('crash-before', 'update.stock')] },
  ),

  check(
    { id: 'load', step: 2, title: 'A rush of new and returning customers is served' },
    async (tools) => {
      const outcome = await runDefaultLoad(tools);
      expectToHold(outcome, ...tools.invariants);
      expectHealthy(outcome);
      expectAnswersWithin(outcome, RESPONSE_BOUND_MS);
      // Returning customers and products both take turns by three, so the rush has no new customer for one product.
      for (const hasOddPrices of [false, true]) {
        const eachProduct = await tools.run({ ...ALL_NEW, requests: 3, hasOddPrices });
        expectToHold(eachProduct, ...tools.invariants);
      }
    },
  ),

  searchCheck(2),
];
