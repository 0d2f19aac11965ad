import {
  check,
  expectThat,
  expectToHold,
  type Fault,
  type FaultKind,
  fault,
  ms,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import {
  DELAY,
  expectAnswersWithin,
  expectHealthy,
  LONG_OUTAGE,
  orderFacts,
  runDefaultLoad,
  stateOf,
} from 'txlings/shop';
import { callsAreBounded, MOST_CALLS, oneCallPerRow } from './invariants.ts';
import { RESPONSE_BOUND_MS } from './lesson.ts';

const MEAN_COMPLETION_MS = 2.5 * DELAY;
const BAD_ORDERS = 100;
const GOOD_ORDERS = 10;

/** The same fault `length` times in a row, from occurrence `first`. */
function spell(kind: FaultKind, operation: string, first: number, length: number): Fault[] {
  return Array.from({ length }, (_, index) => fault(kind, operation, first + index));
}

export default [
  check(
    {
      id: 'incident',
      step: 1,
      title: `60 orders are confirmed in ${ms(MEAN_COMPLETION_MS)} on average`,
      question: 'What is this order waiting for, while the provider has room for more calls?',
    },
    async (tools) => {
      const { completion } = await runDefaultLoad(tools);
      expectThat(completion !== null, 'Nothing failed, yet no order was ever CONFIRMED.');
      const { avg = 0, max = 0 } = completion ?? {};
      expectThat(
        avg <= MEAN_COMPLETION_MS,
        `Orders took ${ms(avg)} on average to be confirmed, and the last took ${ms(max)}. ` +
          `The bound on the average is ${ms(MEAN_COMPLETION_MS)}.`,
      );
    },
  ),

  check(
    { id: 'load', step: 1, title: 'Callers hear at once, and the pool and the provider have room' },
    async (tools) => {
      const outcome = await runDefaultLoad(tools);
      expectHealthy(outcome);
      expectAnswersWithin(outcome, RESPONSE_BOUND_MS);
      expectToHold(outcome, callsAreBounded);
    },
  ),

  scenarioCheck(
    {
      id: 'own-outcome',
      step: 1,
      title: 'Each order of a batch gets its own outcome',
      question:
        'One customer placed four orders, and only order-2 is declined. ' +
        'What ties each key and each result to its own order?',
    },
    { requests: 4, customers: 1, declined: [2] },
  ),

  check(
    {
      id: 'failing-rows',
      step: 2,
      title: `${GOOD_ORDERS} good orders get past ${BAD_ORDERS} that always fail`,
      question: 'Which rows does each poll pick, and when does a failed row make way?',
    },
    async ({ run, invariants }) => {
      const outcome = await run({
        requests: BAD_ORDERS + GOOD_ORDERS,
        // Spread out, so that the good rows are the youngest and nobody waits for the pool.
        rate: 100,
        chaos: 'ext-fail',
        chaosRequests: BAD_ORDERS,
        duration: 121_100,
      });
      const confirmed = orderFacts(outcome.record).filter(
        (order) => !order.planned?.chaotic && stateOf(order) === 'CONFIRMED',
      ).length;
      expectThat(
        confirmed === GOOD_ORDERS,
        `After 2 minutes, ${confirmed} of ${GOOD_ORDERS} good orders were confirmed. ` +
          `They stand behind ${BAD_ORDERS} whose calls always fail.`,
      );
      expectToHold(outcome, ...invariants);
    },
  ),

  check(
    { id: 'two-instances', step: 3, title: 'Two instances make one call a row' },
    async ({ run, invariants }) => {
      // A rush and two trickles, because a race needs the right moment.
      for (const load of [{}, { rate: 5, requests: 20 }, { rate: 250, requests: 20 }]) {
        expectToHold(await run({ instances: 2, ...load }), oneCallPerRow, ...invariants);
      }
    },
  ),

  scenarioCheck(
    {
      id: 'crash',
      step: 4,
      title: 'A row outlives the instance that took it',
      hint: 'When the instance that took a row dies, what makes the row due again?',
    },
    { faults: [fault('crash-during', 'payments.charge')] },
  ),

  scenarioCheck(
    {
      id: 'outage',
      step: 4,
      title: 'Orders settle after an outage of 10 minutes',
      question: 'The provider is back at 600,000 ms. When is this row tried next, if ever?',
    },
    LONG_OUTAGE,
  ),

  scenarioCheck(
    {
      id: 'late-charge',
      step: 4,
      title: 'A charge that lands after many refusals is not lost',
      question: 'What do any number of refusals prove about an earlier call that timed out?',
    },
    {
      faults: [fault('late', 'payments.charge'), ...spell('refuse', 'payments.charge', 2, 12)],
    },
  ),

  check(
    { id: 'sent-again', step: 4, title: 'A request repeated after its outcome hears the truth' },
    async ({ run, invariants }) => {
      // 'pending' is a fine answer for ever, so these callers are cut off.
      const outcome = await run({
        requests: 2,
        declined: [2],
        resend: 'until-final',
        duration: 30_000,
      });
      expectToHold(outcome, ...invariants.filter(({ when }) => when === 'always'));
    },
  ),

  scenarioCheck(
    {
      id: 'slow-calls',
      step: 4,
      title: 'Slow calls do not pile up',
      question: 'Calls take 9 s here. Does a new one wait for the clock, or for an old one to end?',
    },
    { requests: MOST_CALLS + 5, slow: { from: 0, to: 9000, delay: 9000 } },
  ),

  check(
    {
      id: 'statements-fail',
      step: 4,
      title: 'The relay works on after a spell of failed statements',
      question: 'When a claim fails, or the record of a failure does, what frees the lane?',
    },
    async ({ run, invariants }) => {
      const { events } = (await run({ requests: MOST_CALLS })).record;
      const firstReplyAt = events.find(({ type }) => type === 'call')?.end ?? 0;
      const earlier = events.filter(
        (event) => event.type === 'statement' && event.kind === 'write' && event.at < firstReplyAt,
      ).length;
      // Enough for each call in flight to fail at writing its result, and then at writing that.
      const writes = spell('fail', 'write', earlier + 1, 2 * MOST_CALLS);
      expectToHold(await run({ requests: MOST_CALLS, faults: writes }), ...invariants);
      const reads = spell('fail', 'read', 1, MOST_CALLS);
      expectToHold(await run({ requests: 1, resend: 'after-throw', faults: reads }), ...invariants);
    },
  ),

  scenarioCheck(
    {
      id: 'late-commit',
      needsRowLocks: true,
      step: 4,
      title: 'A row that commits after a younger one is still delivered',
      question: 'Ids are handed out at the INSERT. Must rows become visible in that order?',
    },
    // The relay's own commits are counted too, so the stall is aimed at the INSERT before it.
    { requests: 2, rate: 1, instances: 2, faults: [fault('stall-after', 'insert.outbox')] },
    // A cursor in memory is only caught where one instance's commits overtake each other.
    ...[1, 2, 3].map((jitter) => ({ requests: 10, jitter })),
  ),

  searchCheck(4),
];
