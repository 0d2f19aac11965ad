import type { SubscribeRequest } from 'txlings/billing';
import {
  check,
  defineLesson,
  expectThat,
  expectToHold,
  fault,
  harmFigure,
  lessonFile,
  plural,
  type RunRecord,
  type Scenario,
  scenarioCheck,
  searchCheck,
  subjectFacts,
  type Workload,
} from 'txlings/lesson';
import { type BillingSettings, billing } from './billing.ts';
import { errorsInHandlers, slowWrites } from './faults.ts';
import {
  acknowledgedIsOnDisk,
  agreesWithBilling,
  customersGetTheirChance,
  disagrees,
  eventsAreAcknowledged,
  neverBackwards,
  onlyWhatBillingSaid,
} from './rules.ts';

const workload: Workload<SubscribeRequest> = {
  noun: 'subscription',
  method: 'subscribe',
  webhookMethod: 'onWebhook',
  request: (subscriptionId, number) => ({
    subscriptionId,
    email: `customer-${number}@example.com`,
  }),
  statuses: { accepted: 'success' },
  table: 'subscriptions',
  states: { success: 'ACTIVE', failure: 'CANCELLED' },
  effectTypes: ['state'],
  mismatches: {
    staleRow: { provider: 'billing', text: 'whose row disagrees with billing', applies: disagrees },
  },
};

const at = (settings: BillingSettings): Partial<Scenario> => ({ settings });
const INCIDENT = at({ renewal: 'recovers', slowEvery: 3 });
const LAPSES = at({ renewal: 'lapses' });
const ACTIVATED = 'billing.subscription_active';
const LOST_PAST_DUE = fault('webhook-lost', 'billing.subscription_past_due');
const LOST_CANCELLATION = fault('webhook-lost', 'billing.subscription_cancelled');
const WRITE = 'update.subscriptions';
/** A poller may write the same row for as long as the run lasts. */
const MOST_WRITES = 30;
const HOUR_MS = 3_600_000;
const LONG_MS = 40 * 24 * HOUR_MS;

function lockedOut(record: RunRecord): number {
  return subjectFacts(record).filter(
    ({ state, effects }) => effects.at(-1)?.state === 'ACTIVE' && state !== 'ACTIVE',
  ).length;
}

export default defineLesson({
  title: 'The webhook',
  summary: 'A late event locks out customers who have paid',
  workload,
  services: [{ name: 'app', schema: lessonFile(import.meta.url, 'schema.sql') }],
  providers: [billing],
  invariants: [
    neverBackwards,
    onlyWhatBillingSaid,
    acknowledgedIsOnDisk,
    customersGetTheirChance,
    agreesWithBilling,
    eventsAreAcknowledged,
  ],
  lab: INCIDENT,
  figures: (record) => [
    {
      label: 'events sent',
      value: record.events.filter((it) => it.type === 'call' && it.isWebhook).length,
    },
    harmFigure('paid but locked out', lockedOut(record)),
  ],
  steps: ['Let a stale event change nothing', 'Acknowledge only what is on disk', 'Ask billing'],
  checks: [
    check({ id: 'incident', step: 1, title: 'A late event locks nobody out' }, async ({ run }) => {
      const outcome = await run(INCIDENT);
      const [victims, first] = [lockedOut(outcome.record), neverBackwards.find(outcome.record)];
      const harm = `${plural(victims, 'customer')} paid, and are locked out. ${first?.harm}`;
      if (victims > 0 && first)
        expectToHold(outcome, { ...neverBackwards, find: () => ({ ...first, harm }) });
      expectToHold(outcome, neverBackwards, onlyWhatBillingSaid, agreesWithBilling);
    }),
    check(
      {
        id: 'overtaken',
        step: 1,
        title: 'An event that is overtaken on its way to the row changes nothing',
        question: 'The event was news when you looked. What checks that again as you write?',
      },
      async ({ run }) => {
        const renewed = { ...at({ renewal: 'recovers' }), requests: 1 };
        for (const slow of slowWrites((await run(renewed)).record)) {
          expectToHold(await run({ ...renewed, faults: [slow] }), neverBackwards);
        }
      },
    ),
    check(
      { id: 'load', step: 2, title: 'With nothing wrong, 60 subscriptions become ACTIVE' },
      async ({ run, invariants }) => {
        const outcome = await run();
        expectToHold(outcome, ...invariants);
        expectThat(outcome.poolTimeouts === 0, `${plural(outcome.poolTimeouts, 'pool timeout')}.`);
      },
    ),
    scenarioCheck(
      {
        id: 'early',
        step: 2,
        title: "An event can come before the checkout's own commit",
        question: 'What does the row hold when this event comes, and what is written after it?',
      },
      { faults: [fault('webhook-early', ACTIVATED)] },
    ),
    scenarioCheck(
      { id: 'copies', step: 2, title: 'A copy and a stale event are acknowledged too' },
      { instances: 2, faults: [fault('webhook-twice', ACTIVATED)] },
      INCIDENT,
    ),
    check(
      {
        id: 'write-fails',
        step: 2,
        title: 'An event whose write fails is not acknowledged',
        question: 'The write failed. What did billing hear, and will it send the event again?',
      },
      async ({ run }) => {
        const { record } = await run({ ...LAPSES, requests: 1 });
        for (const error of errorsInHandlers(record)) {
          const outcome = await run({ ...LAPSES, requests: 1, faults: [error] });
          expectToHold(outcome, acknowledgedIsOnDisk, eventsAreAcknowledged);
        }
      },
    ),
    scenarioCheck(
      { id: 'sweeper', step: 3, title: 'A customer can pay while the sweeper is cancelling' },
      at({ paysLate: true }),
      { declined: [1] },
    ),
    scenarioCheck(
      { id: 'lost', step: 3, title: 'An event that never comes is made good' },
      { ...LAPSES, faults: [LOST_CANCELLATION] },
      { ...at({ renewal: 'stays-due' }), faults: [LOST_PAST_DUE] },
      { ...LAPSES, faults: [LOST_PAST_DUE, LOST_CANCELLATION] },
      // Among many: the first, a middle and the last of those that are on no first page.
      ...[61, 110, 120].map((nth) => ({
        ...at({ renewal: 'recovers' }),
        requests: 60,
        // Not all at once: PostgreSQL breaks a tie in `created_at` in favour of the row that missed its write.
        rate: 20,
        faults: [fault('webhook-lost', ACTIVATED, nth)],
      })),
      { ...at({ renewal: 'lapses', renewsAfterMs: HOUR_MS }), faults: [LOST_CANCELLATION] },
      // The service is down in between, because 40 days of a quick poll would be too many steps.
      {
        ...at({ renewal: 'lapses', renewsAfterMs: LONG_MS + 120_000 }),
        actions: [{ at: 60_000, kind: 'crash', instance: 'app-1', downMs: LONG_MS }],
        faults: [LOST_CANCELLATION],
      },
    ),
    check(
      { id: 'lost-write', step: 3, title: 'The write that makes it good can fail' },
      async ({ run, invariants }) => {
        const lost = { ...LAPSES, requests: 1, faults: [LOST_CANCELLATION] };
        const { events } = (await run(lost)).record;
        const writes = events.filter((it) => it.type === 'statement' && it.operation === WRITE);
        for (let nth = 1; nth <= Math.min(writes.length, MOST_WRITES); nth++) {
          const faults = [LOST_CANCELLATION, fault('fail', WRITE, nth)];
          expectToHold(await run({ ...lost, faults }), ...invariants);
        }
      },
    ),
    searchCheck(3),
  ],
  // Lesson 4 is about crowds and stuck work.
  skipVariations: ['backlog', 'stuck'],
  bases: {
    renewed: { ...at({ renewal: 'recovers' }), resend: 'until-final' },
    lapsed: LAPSES,
    unpaid: { declined: [1] },
    'paid-late': at({ paysLate: true }),
    twice: { instances: 2, copies: 2 },
  },
});
