import {
  check,
  expectThat,
  expectToHold,
  fault,
  plural,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import { DOUBLE_CLICKS, noChargeWithoutOrder } from 'txlings/shop';
import { fullLoad, oneConnection } from '../01-in-transaction/pool-checks.ts';
import { disturbRecovery, ownFate } from './recovery-checks.ts';

export default [
  check(
    {
      id: 'incident',
      title: 'A failed write never hides a charge',
      question: noChargeWithoutOrder.question,
    },
    async ({ run, invariants }) => {
      const outcome = await run({ chaos: 'db-fail' });
      const lost = outcome.mismatchKinds.chargedNoOrder ?? 0;
      expectThat(
        lost === 0,
        `${plural(lost, 'customer')} paid, and the shop has no row to show for it.`,
      );
      expectToHold(outcome, ...invariants);
    },
  ),
  fullLoad({ id: 'load' }),
  oneConnection(),
  scenarioCheck(
    {
      id: 'repeat',
      title: 'A repeated request gets one charge and a true answer',
      hint: 'Follow the second request through your code. Does it send the key that the first one sent? And does it answer from what the row says now, or from the mere fact that there is a row?',
    },
    { resend: 'once-more' },
    DOUBLE_CLICKS,
    { resend: 'until-final', chaos: 'db-fail' },
  ),
  scenarioCheck(
    {
      id: 'lost-reply',
      title: 'A retry finishes what a timeout or a crash left',
      hint: 'After a timeout or a crash the row is unfinished, and the card may have been charged. Only the repeat can find out: let it send the same charge under the same key, and record the answer.',
    },
    { resend: 'until-final', faults: [fault('lose-reply', 'payments.charge')] },
    { resend: 'until-final', faults: [fault('crash-during', 'payments.charge')] },
  ),
  scenarioCheck(
    {
      id: 'decline',
      title: "A declined card is answered 'cancelled'",
      question: 'A decline is final. What must be on disk before the caller hears of it?',
      hint: 'Catch `DeclinedError`, and nothing else. Write `CANCELLED` before you answer, so that a repeat gives the same answer.',
    },
    { resend: 'until-final', declined: [1] },
    { resend: 'once-more', declined: [1] },
  ),
  check(
    {
      id: 'failed-retry',
      title: 'A retry that fails too proves nothing',
      question: 'This call did nothing. What does that say of the one before it?',
      hint: '`UnavailableError` and a timeout speak of this call alone. An earlier call with the key may have charged, so neither is a reason to cancel.',
    },
    async (tools) => {
      for (const kind of ['lose-reply', 'late'] as const) {
        const faults = [fault(kind, 'payments.charge')];
        await disturbRecovery(tools, { resend: 'until-final', faults }, ['outage', 'lose-request']);
      }
    },
  ),
  ownFate({ resend: 'until-final' }),
  {
    ...searchCheck(),
    hint: 'The ordinary cases pass, so look at the step that the story marks as injected. What does the row say at that moment, what does the provider know, and what will the repeat make of the two?',
  },
];
