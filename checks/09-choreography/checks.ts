import {
  check,
  expectThat,
  expectToHold,
  type Fault,
  fault,
  type Invariant,
  plural,
  type RunRecord,
  type Scenario,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import {
  expectHealthy,
  LATENCY_MS,
  messagesDrain,
  onlyADeclineCancels,
  REQUESTS,
  runDefaultLoad,
} from 'txlings/shop';
import { endsWithoutTheOthers, stockLevelsOf } from './invariants.ts';
import { INCIDENT, lateMessage } from './lesson.ts';

const LONG_OUTAGE_MS = 600_000;
/** From an instance's start until the broker answers its first poll. */
const FIRST_RECEIVE_MS = 1 + LATENCY_MS;
/** Enough for the way forward of an orchestrated saga too. */
const FORWARD_MESSAGES = [1, 2, 3, 4];

/** Until step 3 guards it, a confirm that `db-fail` refuses is delivered again for ever. */
function exceptDrain(invariants: Invariant[]): Invariant[] {
  return invariants.filter(({ id }) => id !== messagesDrain.id);
}

/** The search follows a timeout. A decline goes the same way until the provider answers. */
function faultsAfterDecline({ ledger, events }: RunRecord): Fault[] {
  const declinedAt = ledger.find(({ type }) => type === 'decline')?.at ?? 0;
  return events.flatMap((event) => {
    if (event.type !== 'statement' || event.at < declinedAt) return [];
    const { kind, changes, operation, occurrence } = event;
    if (!changes && kind !== 'commit') return [];
    return [fault('fail', operation, occurrence), fault('crash-after', operation, occurrence)];
  });
}

/** The first event is held back until `at`, when a second stock service starts and is handed it. */
function firstEventArrives(at: number, publishedAt = 0): Partial<Scenario> {
  return {
    ...lateMessage(1, { holdBackMs: at - publishedAt }),
    instances: 2,
    actions: [{ at: 0, kind: 'crash', instance: 'stock-2', downMs: at - FIRST_RECEIVE_MS }],
  };
}

/** When stock began to undo a step that it had not taken. */
function startOfEarlyUndo({ events }: RunRecord): number | undefined {
  return events.find(
    (event) =>
      event.type === 'statement' &&
      event.instance === 'stock-1' &&
      !event.operation.endsWith('.outbox'),
  )?.at;
}

export default [
  check(
    { id: 'incident', step: 1, title: 'A declined order gives its unit back' },
    async ({ run, invariants }) => expectToHold(await run(INCIDENT), ...invariants),
  ),
  check({ id: 'load', step: 1, title: '60 orders pass through three services' }, async (tools) => {
    const outcome = await runDefaultLoad(tools);
    expectHealthy(outcome);
    expectToHold(outcome, ...tools.invariants);
    const declined = Array.from({ length: REQUESTS }, (_, index) => index + 1);
    const { poolTimeouts } = await tools.run({ declined });
    expectThat(
      poolTimeouts === 0,
      `${plural(poolTimeouts, 'pool timeout')} when every card is declined.`,
    );
  }),
  check(
    {
      id: 'copies',
      step: 1,
      title: 'Two copies of each event move one unit',
      question: 'Two instances each hold a copy of the event. What lets only one of them act?',
    },
    async ({ run, invariants }) => {
      const settings = { duplicateEvery: 1 };
      const outcome = await run({ requests: 2, declined: [1], instances: 2, settings });
      expectToHold(outcome, ...invariants);
    },
  ),
  check(
    {
      id: 'release-fails',
      step: 1,
      title: 'A release that fails halfway is made in full',
      question: 'The event comes again. What does it find done, and what is still to do?',
    },
    async ({ run, invariants }) => {
      for (const halfway of [
        fault('fail', 'update.stock', 2),
        fault('crash-after', 'update.stock', 2),
      ]) {
        expectToHold(await run({ requests: 1, declined: [1], faults: [halfway] }), ...invariants);
      }
    },
  ),
  check(
    { id: 'last-unit', step: 1, title: 'Of two buyers for the last unit, one wins' },
    async ({ run, invariants }) => {
      const outcome = await run({ requests: 6, instances: 2, settings: { stock: 1 } });
      expectToHold(outcome, ...invariants);
      for (const { sku, sold } of stockLevelsOf(outcome.record)) {
        expectThat(
          sold === 1,
          `Two buyers with good cards wanted the last ${sku}; neither got it.`,
        );
      }
      // The shelf also runs out in the middle of a batch of buyers.
      for (const stock of [3, 5, 12])
        expectToHold(await run({ settings: { stock } }), ...invariants);
    },
  ),
  check(
    {
      id: 'timeout',
      step: 2,
      title: 'A saga that times out returns the money, then the unit',
      question: 'Who hears of the timeout, and what must be done before the next service may act?',
      hint: 'Here no order can be confirmed, so all 60 time out after their cards were charged.',
    },
    async ({ run, invariants }) => {
      const outcome = await run({ chaos: 'db-fail', customers: 10 });
      expectToHold(outcome, ...exceptDrain(invariants));
      const { poolTimeouts } = outcome;
      expectThat(
        poolTimeouts === 0,
        `${plural(poolTimeouts, 'pool timeout')}: the refunds held every connection.`,
      );
      const lastUnit = await run({ requests: 1, chaos: 'db-fail', settings: { stock: 1 } });
      expectToHold(lastUnit, ...exceptDrain(invariants));
    },
  ),
  check(
    {
      id: 'refund-fails',
      step: 2,
      title: 'A refund that fails is still owed',
      question: 'Once your step returns, the message is gone. Who tries the refund again?',
    },
    async ({ run, invariants }) => {
      const faults = [fault('refuse', 'payments.refund')];
      const outcome = await run({ requests: 1, chaos: 'db-fail', faults });
      expectToHold(outcome, ...exceptDrain(invariants));
    },
  ),
  check(
    {
      id: 'late-event',
      step: 3,
      title: 'An event that arrives after the timeout does no harm',
      question: 'The saga was over when this event came. What should have told its step so?',
    },
    async ({ run, invariants }) => {
      for (const number of FORWARD_MESSAGES.toReversed()) {
        expectToHold(await run(lateMessage(number)), ...invariants);
      }
    },
  ),
  scenarioCheck(
    {
      id: 'late-no',
      step: 3,
      title: 'A "no" that arrives after the timeout adds no unit',
      question: 'This saga ended for two reasons. Was a unit still held when each was heard?',
    },
    { ...lateMessage(3), declined: [1] },
    lateMessage(2, { stock: 0 }),
  ),
  check(
    {
      id: 'undo-race',
      step: 3,
      title: 'A late step that races its own undo loses no unit',
      question: 'Between finding nothing to undo and leaving its trace, what can happen?',
    },
    async ({ run, invariants }) => {
      const { record } = await run({ ...firstEventArrives(LONG_OUTAGE_MS), duration: 90_000 });
      const start = startOfEarlyUndo(record);
      if (start === undefined) return;
      const publishedAt = record.ledger[0]?.at;
      // Just after the undo's first statement, and after its second.
      for (const at of [start + 1, start + 2]) {
        expectToHold(await run(firstEventArrives(at, publishedAt)), ...invariants);
      }
    },
  ),
  check(
    { id: 'confirm-race', step: 3, title: 'A confirm that races the timeout has one winner' },
    async ({ run, invariants }) => {
      // The payment is heard just in time, and the timeout comes before its redelivery.
      const settings = { holdBack: 3, holdBackMs: 20_000 };
      const faults = [fault('stall-before', 'update.orders')];
      expectToHold(await run({ requests: 1, settings, faults }), ...invariants);
    },
  ),
  check(
    { id: 'service-down', step: 3, title: 'A saga ends while a service is down' },
    async ({ run, invariants }) => {
      for (const instance of ['stock-1', 'payments-1']) {
        const actions = [{ at: 0, kind: 'crash' as const, instance, downMs: LONG_OUTAGE_MS }];
        for (const requests of [1, REQUESTS]) {
          expectToHold(await run({ requests, actions }), endsWithoutTheOthers, ...invariants);
        }
      }
    },
  ),
  check(
    {
      id: 'decline-interrupted',
      step: 3,
      title: 'A decline is undone in full, whichever write fails',
      question: 'The event comes again. What does it find done, and what is still to do?',
    },
    async ({ run, invariants }) => {
      const declined = { requests: 1, declined: [1] };
      for (const interruption of faultsAfterDecline((await run(declined)).record)) {
        expectToHold(await run({ ...declined, faults: [interruption] }), ...invariants);
      }
    },
  ),
  check(
    {
      id: 'restock',
      step: 3,
      title: 'A unit that comes back goes to a new buyer, and to no old one',
      question:
        'The shelf was empty a moment ago. What remembers that, and for whom is it still true?',
    },
    async ({ run, invariants }) => {
      // The first order takes the last unit and is declined. The fourth finds the shelf empty.
      const lastUnit = { declined: [1], settings: { stock: 1 } };
      for (const nth of [1, 2]) {
        const faults = [fault('lose-request', 'broker.ack', nth, 'order-4')];
        expectToHold(await run({ ...lastUnit, requests: 4, faults }), ...invariants);
      }
      // One instance may see the shelf empty, and the other put the unit back.
      for (let jitter = 1; jitter <= 6; jitter++) {
        for (const [requests, rate, refused] of [
          [18, 1.5, 3],
          [60, 2, 45],
        ] as const) {
          const declined = Array.from({ length: refused }, (_, index) => index + 1);
          const shared = { requests, rate, declined, instances: 2, jitter };
          expectToHold(await run({ ...lastUnit, ...shared }), ...invariants);
        }
      }
      // Buyers keep coming for longer than a unit may take to come back.
      const outcome = await run({ ...lastUnit, requests: 150, rate: 1 });
      expectToHold(outcome, ...invariants);
      for (const { sku, sold } of stockLevelsOf(outcome.record)) {
        expectThat(
          sold === 1,
          `The last ${sku} was on the shelf again, and every buyer was refused.`,
        );
      }
    },
  ),
  check(
    {
      id: 'rush-after-outage',
      step: 3,
      title: 'Once an outage is long over, a rush is served in full',
      question: 'What did the fault turn down, and what turns it up again?',
    },
    async ({ run }) => {
      // Orders keep coming until the rush, so that no consumer is idle and a timeout has no excuse.
      const forerunners = { count: 120, rate: 1 / 2 };
      const load = { forerunners, requests: forerunners.count + REQUESTS, firstAt: 240_000 };
      const faults = [{ ...fault('refuse', 'payments.charge'), lastsMs: 60_000 }];
      expectToHold(await run({ ...load, faults }), onlyADeclineCancels);
    },
  ),
  searchCheck(3),
];
