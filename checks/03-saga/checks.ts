import {
  check,
  expectThat,
  expectToHold,
  fault,
  plural,
  type Scenario,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import { DOUBLE_CLICKS } from 'txlings/shop';
import { fullLoad, oneConnection } from '../01-in-transaction/pool-checks.ts';
import { disturbRecovery, ownFate } from '../02-split/recovery-checks.ts';

const giveTheMoneyBack = [
  check(
    {
      id: 'incident',
      title: 'A failed confirm never keeps the money',
      step: 1,
      question: 'Who knows if an order on HOLD was paid for, and what holds up its refund?',
    },
    async ({ run, invariants }) => {
      const outcome = await run({ chaos: 'db-fail' });
      const kept = outcome.mismatchKinds.chargedButCancelled ?? 0;
      expectThat(
        kept === 0,
        `${plural(kept, 'customer')} paid for orders that are now CANCELLED, and got no refund.`,
      );
      expectToHold(outcome, ...invariants);
      // Spread out, so that orders go stale while a sweep is under way, beside some that succeed.
      const trickle = await run({ chaos: 'db-fail', every: 2, requests: 12, rate: 1 });
      expectToHold(trickle, ...invariants);
    },
  ),
  scenarioCheck(
    {
      id: 'failed-refund',
      title: 'A refund that fails is still owed',
      step: 1,
      question: 'Until the refund has gone through, what on disk says that it is owed?',
    },
    { chaos: 'db-fail', faults: [fault('refuse', 'payments.refund')] },
    { chaos: 'db-fail', faults: [fault('crash-before', 'payments.refund')] },
  ),
  fullLoad({ id: 'load', step: 1 }),
  oneConnection(1),
];

const tellNoFromUnknown = [
  scenarioCheck(
    { id: 'lost-reply', title: 'A lost reply never costs the customer money', step: 2 },
    { faults: [fault('lose-reply', 'payments.charge')] },
    // A quick sweeper's refund can hide a request that takes the timeout for a decline.
    { faults: [fault('lose-reply', 'payments.charge'), fault('refuse', 'payments.refund')] },
  ),
  check(
    { id: 'late-charge', title: 'A charge that comes late is stopped or refunded', step: 2 },
    async (tools) => {
      const late = { faults: [fault('late', 'payments.charge')] };
      await disturbRecovery(tools, late, ['refuse', 'lose-request']);
      const slow = { requests: 1, faults: [fault('slow', 'payments.charge')] };
      expectToHold(await tools.run(slow), ...tools.invariants);
    },
  ),
  scenarioCheck(
    {
      id: 'repeat',
      title: 'A decline cancels an order; a repeated request does not',
      step: 2,
    },
    DOUBLE_CLICKS,
    { resend: 'once-more' },
    { declined: [1], resend: 'until-final' },
  ),
];

const letOneWriterWin = [
  check(
    { id: 'stall', title: 'A request and a sweeper never both win', step: 3 },
    async (tools) => {
      // The request freezes, and then so does whoever takes over from it.
      const faults = [fault('stall-after', 'payments.charge')];
      await disturbRecovery(tools, { faults }, ['stall-before']);
      await tools.search({ from: ['once'], kinds: ['stall-before', 'stall-after'] });
    },
  ),
  check(
    {
      id: 'recovery',
      title: 'An order that is being refunded is never confirmed',
      step: 3,
      question: 'While a refund is on its way, what on disk stops someone else from confirming?',
    },
    async ({ run, invariants }) => {
      const scenario: Partial<Scenario> = { requests: 1, chaos: 'db-fail', resend: 'until-final' };
      const broken = await run(scenario);
      expectToHold(broken, ...invariants);
      // The worst moment for the database to recover is just after this service has given up on it.
      const refund = broken.record.events.find(
        (event) => event.type === 'call' && event.operation === 'payments.refund',
      );
      const heal = refund && refund.at + 1;
      for (const kind of ['stall-before', 'late', 'crash-after'] as const) {
        const faults = [fault(kind, 'payments.refund')];
        expectToHold(await run({ ...scenario, heal, faults }), ...invariants);
      }
    },
  ),
];

const surviveTheSearch = [ownFate({ chaos: 'db-fail' }, 4), searchCheck(4)];

export default [...giveTheMoneyBack, ...tellNoFromUnknown, ...letOneWriterWin, ...surviveTheSearch];
