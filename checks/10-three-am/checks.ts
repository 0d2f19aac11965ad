import {
  check,
  expectThat,
  expectToHold,
  fault,
  IN_TIME_MS,
  type Outcome,
  plural,
  type Scenario,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import {
  DOUBLE_CLICKS,
  expectAllAnsweredConfirmed,
  expectAnswersWithin,
  expectHealthy,
  type OrderFacts,
  orderFacts,
  REQUESTS,
  runDefaultLoad,
  stateOf,
} from 'txlings/shop';
import { straysOf } from './invariants.ts';
import { BACKLOG, INCIDENT, RESPONSE_BOUND_MS } from './lesson.ts';

// Titles name what the shop promises. Which call breaks a promise is for the learner to find.

function expectNoPoolTimeout({ poolTimeouts }: Outcome): void {
  expectThat(poolTimeouts === 0, `The alarm fires: ${plural(poolTimeouts, 'pool timeout')}.`);
}

function expectAllServed(outcome: Outcome): void {
  expectNoPoolTimeout(outcome);
  expectAllAnsweredConfirmed(outcome);
  expectAnswersWithin(outcome, RESPONSE_BOUND_MS);
}

const stopTheHarm = [
  check(
    { id: 'incident', title: 'The same night again wakes nobody', step: 1 },
    async ({ run, invariants }) => {
      const outcome = await run(INCIDENT);
      expectNoPoolTimeout(outcome);
      expectToHold(outcome, ...invariants);
      const excused = INCIDENT.faults.filter(({ operation }) => operation === 'payments.charge');
      const lost = orderFacts(outcome.record)
        .filter((order) => stateOf(order) !== 'CONFIRMED')
        .filter((order) => !excused.some(({ subject }) => subject === order.orderId));
      expectThat(
        lost.length === 0,
        `The shop lost ${plural(lost.length, 'sale')} with nothing wrong with the payment.`,
      );
    },
  ),

  check(
    {
      id: 'load',
      title: 'In a rush, each guest hears the outcome in 4 seconds',
      step: 1,
    },
    async (tools) => {
      const outcome = await runDefaultLoad(tools);
      expectHealthy(outcome);
      expectAllServed(outcome);
      expectToHold(outcome, ...tools.invariants);
      for (const declined of [[], [1]])
        expectNoPoolTimeout(await tools.run({ requests: 1, pool: 1, declined }));
    },
  ),

  check(
    {
      id: 'trouble-elsewhere',
      title: 'A guest who has paid is served, whatever else is wrong',
      step: 1,
      question: 'Which of your calls does the guest need to wait for, and which may fail an order?',
    },
    async ({ run, invariants }) => {
      const troubles: Partial<Scenario>[] = [
        { slow: { from: 0, to: 10_000, delay: 9000 } },
        ...['cache.purge', 'mailer.send'].flatMap((operation) => [
          { faults: [fault('outage', operation)] },
          // Guests go on coming while the work that failed piles up.
          { faults: [fault('outage', operation)], requests: 280, rate: 1 },
          { faults: [{ ...fault('lose-request', operation), lastsMs: 60_000 }], rate: 1 },
        ]),
      ];
      for (const trouble of troubles) {
        const outcome = await run(trouble);
        expectAllServed(outcome);
        expectToHold(outcome, ...invariants);
      }
    },
  ),

  scenarioCheck(
    { id: 'other-nights', title: 'Other bad nights leave the books right', step: 1 },
    { faults: [fault('lose-reply', 'payments.charge')] },
    { faults: [fault('late', 'payments.charge')] },
    { faults: [fault('crash-before', 'mailer.send')] },
    { faults: [fault('outage', 'mailer.send')] },
    { chaos: 'db-fail', requests: REQUESTS, customers: 10 },
    { chaos: 'db-fail', faults: [fault('refuse', 'payments.refund')] },
    { declined: [1], resend: 'until-final' },
    { resend: 'once-more', pool: 1 },
    { requests: 4, customers: 1 },
    DOUBLE_CLICKS,
  ),
];

/** The shop is closed: only the backlog is there. */
const CLOSED = { requests: 0, settings: BACKLOG };

function owedIn({ record }: Outcome): OrderFacts[] {
  return orderFacts(record).filter((order) => straysOf(order).length > 0);
}

const repairTheDamage = [
  scenarioCheck(
    { id: 'repair', title: 'Guests get back what they should not have paid', step: 2 },
    CLOSED,
    { ...CLOSED, settings: { ...BACKLOG, night: 2 }, instances: 2 },
    { ...CLOSED, settings: { backlog: 'long' }, overload: true },
    { ...CLOSED, delay: 9500, overload: true },
    { ...CLOSED, settings: { backlog: 'long' }, delay: 9500, overload: true },
    { ...CLOSED, settings: { backlog: 'unlisted' } },
  ),

  check(
    {
      id: 'open-shop',
      title: 'The repair harms nobody while the shop is open',
      step: 2,
      question: 'What did the row say when your job read it, and could that still change?',
    },
    async ({ run, invariants }) => {
      for (const rush of [{}, INCIDENT]) {
        const outcome = await run({ ...rush, settings: BACKLOG });
        expectNoPoolTimeout(outcome);
        expectToHold(outcome, ...invariants);
      }
      // This rush begins just after the first refund does, whenever that is.
      const { events } = (await run(CLOSED)).record;
      const refund = events.find((it) => it.type === 'call' && it.operation === 'payments.refund');
      expectAllServed(await run({ firstAt: (refund?.at ?? 0) + 500, settings: BACKLOG }));
      // For 2 minutes some order is always new, and some order is paid for but does not know it.
      const steady = { requests: 40, rate: 1 / 3, settings: BACKLOG };
      expectToHold(await run(steady), ...invariants);
      expectToHold(
        await run({ ...steady, settings: { ...BACKLOG, listLags: true } }),
        ...invariants,
      );
      const faults = Array.from({ length: steady.requests }, (_, index) =>
        fault('lose-reply', 'payments.charge', 1, `order-${index + 1}`),
      );
      expectToHold(await run({ ...steady, faults, resend: 'until-final' }), ...invariants);
    },
  ),

  check(
    {
      id: 'repair-interrupted',
      title: 'A repair that goes wrong halfway is finished',
      step: 2,
      question: 'After one call of your job has failed, what brings it back to this charge?',
    },
    async ({ run, invariants }) => {
      // A run that ends before any call can land shows the backlog as it was.
      const before = await run({ ...CLOSED, duration: 1 });
      const owed = owedIn(before);
      const first = before.record.ledger.find(({ subject }) =>
        owed.some((it) => it.orderId === subject),
      );
      for (const trouble of [
        fault('refuse', 'payments.list', 2),
        fault('crash-before', 'payments.refund', 2),
        fault('outage', 'payments.refund'),
        { ...fault('refuse', 'payments.refund'), lastsMs: 600_000 },
        fault('refuse', 'payments.refund', 'every', first?.subject),
      ]) {
        expectToHold(await run({ ...CLOSED, faults: [trouble] }), ...invariants);
      }
      // The ledger has several pages, and the search's backlog only one.
      const lookups = (await run(CLOSED)).record.events
        .filter((it) => it.type === 'statement')
        .filter(({ rows, kind }) => rows && kind !== 'rollback');
      for (const { operation, occurrence } of lookups.slice(0, 4)) {
        const faults = [fault('fail', operation, occurrence)];
        expectToHold(await run({ ...CLOSED, faults }), ...invariants);
      }
      // Ten of every eleven refunds are refused for ever, which would fill any small batch.
      const crowd = { requests: 0, settings: { backlog: 'strays' }, overload: true };
      const { ledger } = (await run({ ...crowd, duration: 1 })).record;
      // On its second try, each of these is the only one left, with finished pages around it.
      for (const entry of [ledger[0], ledger[ledger.length >> 1], ledger.at(-1)]) {
        const once = fault('refuse', 'payments.refund', 1, entry?.subject);
        expectToHold(await run({ ...crowd, faults: [once] }), ...invariants);
      }
      const faults = ledger
        .filter((_, index) => index % 11 < 10)
        .map(({ subject }) => fault('refuse', 'payments.refund', 'every', subject));
      expectToHold(await run({ ...crowd, faults }), ...invariants);
    },
  ),

  check(
    {
      id: 'one-stray-stuck',
      title: "A refund that is refused for ever holds up none of the same order's",
      step: 2,
      question: 'This order is owed two refunds. When one throws, who makes the other?',
    },
    async ({ run }) => {
      const { record } = await run({ ...CLOSED, duration: 1 });
      const strays = orderFacts(record).map(straysOf);
      for (const { chargeId: naming } of strays.find(({ length }) => length > 1) ?? []) {
        const faults = [{ ...fault('refuse', 'payments.refund', 'every'), naming }];
        const outcome = await run({ ...CLOSED, faults, duration: IN_TIME_MS });
        const kept = orderFacts(outcome.record)
          .flatMap(straysOf)
          .find(({ chargeId }) => chargeId !== naming);
        expectThat(
          !kept,
          `Only the refund of ${naming} was refused, yet the shop still keeps ${kept?.chargeId}.`,
        );
      }
    },
  ),

  check(
    {
      id: 'sales-go-on',
      title: 'Refunds that are refused for ever cost no sale',
      step: 2,
      question:
        'Only refunds fail, and charges work. What does your checkout share with the repair?',
    },
    async ({ run, invariants }) => {
      const faults = owedIn(await run({ ...CLOSED, duration: 1 })).map(({ orderId }) =>
        fault('refuse', 'payments.refund', 'every', orderId),
      );
      const laterGuests = { requests: 10, rate: 1 / 23, firstAt: 2 * IN_TIME_MS };
      expectToHold(await run({ ...laterGuests, settings: BACKLOG, faults }), ...invariants);
    },
  ),
];

export default [...stopTheHarm, ...repairTheDamage, searchCheck(3)];
