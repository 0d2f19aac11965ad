import {
  type Check,
  check,
  expectThat,
  expectToHold,
  fault,
  IN_TIME_MS,
  OVERLOAD_TIME_MS,
  plural,
  type Scenario,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import { expectHealthy, planOrders, runDefaultLoad } from 'txlings/shop';
import { COUNTERS, neverTwice, othersAreCounted, overpaidCustomers } from './invariants.ts';
import { INCIDENT } from './lesson.ts';

/** The row that the first order adds to can never be written, in each table in turn. */
function badRowCheck(heading: Omit<Check, 'body'>, load: Partial<Scenario>): Check {
  const question =
    'What else fails with that row, or waits for it: the rest of a batch, the other consumer, the next poll?';
  return check({ ...heading, question }, async ({ run }) => {
    const [first] = planOrders((await run({ requests: 1 })).record.scenario);
    for (const { table, keyOf } of COUNTERS) {
      const naming = first ? keyOf(first) : '';
      const faults = [{ ...fault('fail', `update.${table}`, 'every'), naming }];
      expectToHold(await run({ ...load, faults }), neverTwice, othersAreCounted(naming));
    }
  });
}

export default [
  check(
    { id: 'incident', title: 'Two copies that race count once' },
    async ({ run, invariants }) => {
      const outcome = await run(INCIDENT);
      const overpaid = overpaidCustomers(outcome.record);
      const first = neverTwice.find(outcome.record);
      if (overpaid > 0) {
        const harm = `${plural(overpaid, 'customer')} got points more than once. ${first?.harm}`;
        expectToHold(outcome, { ...neverTwice, find: () => ({ ...first, harm }) });
      }
      expectToHold(outcome, ...invariants);
    },
  ),
  check({ id: 'load', title: 'Both consumers apply all 60 messages' }, async (tools) => {
    const outcome = await runDefaultLoad(tools);
    expectToHold(outcome, ...tools.invariants);
    expectHealthy(outcome);
    const { poolTimeouts } = await tools.run(INCIDENT);
    expectThat(
      poolTimeouts === 0,
      `${plural(poolTimeouts, 'pool timeout')} when the broker makes copies.`,
    );
    const withCents = await tools.run({ requests: 3, hasOddPrices: true });
    expectToHold(withCents, ...tools.invariants);
  }),
  scenarioCheck(
    {
      id: 'one-row',
      title: 'Two orders that add to one row at once both count',
      hint: "The inbox keeps copies of one message apart. These are two messages, so each has a mark of its own. What keeps them from each other's row?",
    },
    { requests: 2, customers: 1 },
    { requests: 2, hasOneProduct: true },
  ),
  check(
    {
      id: 'work-fails',
      title: 'A message whose work fails is applied when it comes again',
      question: 'The work failed. What does the redelivery find in the inbox, and does one come?',
    },
    async ({ run, invariants }) => {
      const faults = [fault('fail', 'update.customers')];
      expectToHold(await run({ requests: 1, faults }), ...invariants);
    },
  ),
  check(
    {
      id: 'crash',
      title: 'A crash neither repeats the work nor loses it',
      question: 'After the crash, does the inbox say exactly what was done?',
    },
    async ({ run, invariants }) => {
      for (const crash of [
        fault('crash-after', 'update.customers'),
        fault('crash-before', 'broker.ack'),
      ]) {
        expectToHold(await run({ requests: 1, faults: [crash] }), ...invariants);
      }
    },
  ),
  check(
    {
      id: 'late-copy',
      title: 'A copy that comes much later is still known',
      question: 'How long after the first can a copy arrive, and what remembers it for that long?',
    },
    async ({ run, invariants }) => {
      const faults = [fault('late', 'broker.publish')];
      expectToHold(await run({ requests: 1, faults }), ...invariants);
    },
  ),
  check(
    {
      id: 'same-customer',
      title: "A customer's next order is no copy, and hides none",
      question: 'Does your mark stand for exactly one message, and outlast the next?',
    },
    async ({ run, invariants }) => {
      // The fourth order is for the same product as the first, whose copy comes after them all.
      const faults = [fault('late', 'broker.publish')];
      expectToHold(await run({ requests: 4, customers: 1, rate: 1 / 15, faults }), ...invariants);
    },
  ),
  badRowCheck(
    { id: 'bad-row', title: 'A message that can never be applied holds up no other' },
    { requests: 4, rate: 1 / 15, duration: 45_000 + IN_TIME_MS },
  ),
  // A third of these are for the bad row, which is enough to fill a batch of 100.
  badRowCheck(
    { id: 'bad-rows', title: '110 such messages hold up no other either', last: true },
    { requests: 330, customers: 3, rate: 10, duration: 33_000 + OVERLOAD_TIME_MS },
  ),
  searchCheck(),
];
