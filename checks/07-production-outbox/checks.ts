import {
  type Action,
  type CallEvent,
  check,
  expectThat,
  expectToHold,
  type FaultKind,
  fault,
  IN_TIME_MS,
  OPERATOR,
  type RunRecord,
  type Scenario,
  STALL_MS,
  scenarioCheck,
  searchCheck,
  type Tools,
  tableRows,
} from 'txlings/lesson';
import {
  DELAY,
  expectAnswersWithin,
  expectHealthy,
  type MessageType,
  oneMailPerOrder,
  REQUESTS,
  runDefaultLoad,
} from 'txlings/shop';
import { REDRIVE } from 'txlings/worker';
import { deadLetterOf } from './dead-letter.ts';
import { deadLettersAreHandled } from './dead-letter-invariants.ts';
import { extendsLease, staleWorkersChangeNothing } from './fencing.ts';
import {
  attemptsAreLimited,
  doneMeansDelivered,
  hopelessMessagesDie,
  keysKeepTheirOrder,
  messagesEnd,
  noEarlyDeath,
  oneParcelPerOrder,
} from './invariants.ts';
import { INCIDENT, RESPONSE_BOUND_MS } from './lesson.ts';
import { deliveredCount, messageFacts, TERMS } from './messages.ts';

const BAD_ORDERS = 40;
const GOOD_ORDERS = 10;
/** The kit's bound on orders that can never succeed. */
const MANY_DECLINED = 198;
const TYPES = ['ship', 'mail'] as const;
const { operation: SHIP } = TERMS.ship;
const OUTAGE = { requests: 1, chaos: 'ext-fail' } as const;
/** By then a worker that stalled in its first attempt has woken and had its say. */
const AWAKE_AT = STALL_MS + 2 * DELAY;
/** The second instance is away until just before that worker wakes. */
const LATE_SUCCESSOR: Action = {
  at: 0,
  kind: 'crash',
  instance: 'app-2',
  downMs: STALL_MS + DELAY / 2,
};

/** Every call for one message of the last order meets this fault, for longer than its type may try. */
function hopeless(type: MessageType, kind: FaultKind, requests = 1): Partial<Scenario> {
  const { operation, endsMs } = TERMS[type];
  const faults = [fault(kind, operation, 'every', `order-${requests}`)];
  return { requests, customers: 1, faults, resend: 'after-throw', duration: endsMs + IN_TIME_MS };
}

/** Step 1 asks for nothing but the timing of a dead letter. */
function withoutConsequences({ invariants }: Tools): Tools['invariants'] {
  return invariants.filter((invariant) => invariant !== deadLettersAreHandled);
}

function callsFor(type: MessageType, record: RunRecord): CallEvent[] {
  return messageFacts(record).find((message) => message.type === type)?.calls ?? [];
}

function startOfLongestPause(calls: CallEvent[]): number {
  const starts = calls.map(({ at }) => at);
  const gaps = starts.map((at, index) => (starts[index + 1] ?? at) - at);
  return starts[gaps.indexOf(Math.max(...gaps))] ?? 0;
}

/** If the operator sent nothing again, the check has tested nothing. */
function expectRedriven({ events }: RunRecord, type: string, isHopeless: boolean): void {
  const acts = events.filter(({ job }) => job === OPERATOR);
  const { error } = acts.find((it) => it.error) ?? {};
  expectThat(
    !error,
    `The operator could not send a dead letter again: ${error?.name}.`,
    'What holds the connections, or the row, long after the message was given up?',
  );
  expectThat(
    !isHopeless || acts.some((it) => it.type === 'statement' && it.rows),
    `The operator found no dead '${type}' message to send again, though its calls had failed for longer than its terms allow.`,
    'When does a message become DEAD, and does its row stay?',
  );
}

export default [
  check(
    {
      id: 'incident',
      step: 1,
      title: `${REQUESTS} parcels leave after an outage of a minute`,
    },
    async ({ run, invariants }) => {
      const outcome = await run(INCIDENT);
      const lost = REQUESTS - deliveredCount(outcome.record, 'ship');
      const first = noEarlyDeath.find(outcome.record);
      if (first && lost > 0) {
        const harm = `${lost} of ${REQUESTS} parcels were lost. ${first.harm}`;
        expectToHold(outcome, { ...noEarlyDeath, find: () => ({ ...first, harm }) });
      }
      expectToHold(outcome, ...invariants);
      expectThat(lost === 0, `${lost} of ${REQUESTS} parcels never left.`);
    },
  ),

  check(
    { id: 'load', step: 1, title: 'Callers hear at once, and each order is shipped and mailed' },
    async (tools) => {
      const outcome = await runDefaultLoad(tools);
      expectToHold(outcome, ...tools.invariants);
      expectHealthy(outcome);
      expectAnswersWithin(outcome, RESPONSE_BOUND_MS);
    },
  ),

  check(
    { id: 'patience', step: 1, title: 'Each type tries for long enough, and then gives up' },
    async (tools) => {
      for (const type of TYPES) {
        const outcome = await tools.run(hopeless(type, 'refuse'));
        expectToHold(outcome, attemptsAreLimited, hopelessMessagesDie);
        expectToHold(outcome, ...withoutConsequences(tools));
      }
    },
  ),

  check(
    {
      id: 'outage',
      step: 1,
      title: 'A message leaves in time, whenever an outage ends',
    },
    async ({ run, invariants }) => {
      const longest = await run({ ...OUTAGE, heal: TERMS.ship.outlastsMs });
      expectToHold(longest, ...invariants);
      // The worst moment for an outage to end is just as the longest pause begins.
      const heal = startOfLongestPause(callsFor('ship', longest.record)) + 1;
      expectToHold(await run({ ...OUTAGE, heal }), ...invariants);
      for (const type of TYPES) {
        const calls = callsFor(type, (await run(hopeless(type, 'refuse'))).record);
        const lastsMs = startOfLongestPause(calls) - (calls[0]?.at ?? 0) + 1;
        const faults = [{ ...fault('refuse', TERMS[type].operation), lastsMs }];
        expectToHold(await run({ requests: 1, faults }), messagesEnd);
        // A whole rush has to catch up in the same time.
        const brief = { ...fault('refuse', TERMS[type].operation), lastsMs: 30_000 };
        expectToHold(await run({ faults: [brief] }), messagesEnd);
      }
    },
  ),

  check(
    {
      id: 'failing-rows',
      step: 1,
      title: `${GOOD_ORDERS} good orders get past ${BAD_ORDERS} that fail, whose mails wait`,
    },
    async (tools) => {
      const outcome = await tools.run({
        requests: BAD_ORDERS + GOOD_ORDERS,
        // Spread out, so that the good rows are the youngest and nobody waits for the pool.
        rate: 50,
        chaos: 'ext-fail',
        chaosRequests: BAD_ORDERS,
      });
      const question = 'While a failed message waits for its next attempt, what does it hold?';
      expectToHold(outcome, { ...messagesEnd, question }, ...withoutConsequences(tools));
    },
  ),

  check(
    { id: 'in-order', step: 1, title: "An order's mail does not pass its failed parcel" },
    async ({ run, invariants }) => {
      const faults = [fault('refuse', SHIP, 1, 'order-1')];
      const outcome = await run({ requests: 2, customers: 1, faults });
      expectToHold(outcome, keysKeepTheirOrder, ...invariants);
    },
  ),

  check(
    { id: 'clean-stop', step: 1, title: 'A clean stop finishes what it has begun' },
    async ({ run, invariants }) => {
      // During the parcels' calls, and during the mails'.
      for (const at of [0.5 * DELAY, 1.5 * DELAY]) {
        const actions = [{ at, kind: 'stop' as const, instance: 'app-1' }];
        expectToHold(await run({ requests: 3, actions }), ...invariants);
      }
    },
  ),

  scenarioCheck(
    {
      id: 'dead-letters',
      step: 2,
      title: 'A dead parcel opens a ticket, and a dead mail marks its order',
      question: 'Who has to know that this type of message is given up, and where do they look?',
    },
    ...TYPES.map((type) => hopeless(type, 'refuse')),
    // The customer's other orders went well.
    ...TYPES.map((type) => hopeless(type, 'refuse', 3)),
    ...TYPES.map((type) => ({
      requests: BAD_ORDERS,
      rate: 50,
      faults: [fault('refuse', TERMS[type].operation, 'every')],
      duration: TERMS[type].endsMs + IN_TIME_MS,
    })),
  ),

  scenarioCheck(
    {
      id: 'decline',
      step: 2,
      title: 'A declined parcel is given up without waiting out its attempts',
      question: 'Which errors say "not now", and which one says "never"?',
    },
    { declined: [1] },
    {
      requests: MANY_DECLINED,
      rate: 50,
      overload: true,
      declined: Array.from({ length: MANY_DECLINED }, (_, index) => index + 1),
    },
  ),

  check(
    {
      id: 'last-error',
      step: 2,
      title: 'A dead letter gives the error that ended it',
      question: 'Support reads last_error. Which of the two errors would they need?',
    },
    async ({ run }) => {
      const { record } = await run({ requests: 1, declined: [1], faults: [fault('refuse', SHIP)] });
      const errorAt = (time?: number): unknown =>
        tableRows(record, 'outbox', { time }).find(({ type }) => type === 'ship')?.last_error;
      const refusal = errorAt(callsFor('ship', record)[1]?.at ?? 0);
      expectThat(
        !refusal || refusal !== errorAt(),
        `The parcel was declined, but its last_error still tells of an earlier refusal: ${refusal}`,
      );
      const exhausted = (await run(hopeless('ship', 'refuse'))).record;
      // A count of attempts, or a time, tells the two apart only by chance.
      const words = (text: unknown): string => String(text).replace(/\b\d{1,2}\b|\d{4,}/g, '');
      expectThat(
        tableRows(exhausted, 'outbox').every(
          ({ last_error }) => words(last_error) !== words(errorAt()),
        ),
        `A declined parcel and one that ran out of attempts have the same last_error: ${errorAt()}`,
      );
    },
  ),

  scenarioCheck(
    {
      id: 'ticket-fails',
      step: 2,
      title: 'A crash neither loses a ticket nor doubles it',
      question: 'What is on disk if the process dies between the two writes?',
    },
    { declined: [1], faults: [fault('crash-before', 'insert.tickets')] },
    { declined: [1], faults: [fault('crash-after', 'insert.tickets')] },
  ),

  check(
    {
      id: 'redrive',
      step: 2,
      title: 'A dead letter that is sent again is neither doubled nor dropped',
    },
    async ({ run }) => {
      const causes = ['lose-reply', 'refuse'] as const;
      for (const [type, cause] of TYPES.flatMap((it) => causes.map((one) => [it, one] as const))) {
        const lastsMs = TERMS[type].endsMs + 2 * IN_TIME_MS;
        const at = lastsMs + IN_TIME_MS;
        const outcome = await run({
          requests: 1,
          faults: [{ ...fault(cause, TERMS[type].operation), lastsMs }],
          operatorSql: [{ at, sql: REDRIVE, params: [0, type] }],
          duration: at + IN_TIME_MS,
        });
        expectToHold(outcome, oneParcelPerOrder, oneMailPerOrder, doneMeansDelivered);
        expectRedriven(outcome.record, type, cause === 'refuse');
      }
    },
  ),

  check(
    {
      id: 'poison',
      step: 3,
      title: 'A message that kills the process is given up, and no other is',
      question: 'A crash runs no catch. What does the next worker know of this attempt?',
    },
    async ({ run, invariants }) => {
      for (const type of TYPES) {
        const outcome = await run(hopeless(type, 'crash-before', 5));
        expectToHold(outcome, attemptsAreLimited, hopelessMessagesDie, ...invariants);
        // The customer orders the same again, when the poison is long dead.
        const { endsMs } = TERMS[type];
        const again = { requests: 2, rate: 1000 / (endsMs + IN_TIME_MS), hasOneProduct: true };
        const duration = endsMs + 2 * IN_TIME_MS;
        expectToHold(
          await run({ ...hopeless(type, 'crash-before'), ...again, duration }),
          ...invariants,
        );
      }
    },
  ),

  scenarioCheck(
    {
      id: 'one-crash',
      step: 3,
      title: 'A crash or two do not make a message poison',
      question: 'Does a lease that ran out prove that the message is to blame?',
    },
    ...TYPES.map((type) => ({
      faults: [1, 2].map((nth) => fault('crash-before', TERMS[type].operation, nth)),
    })),
  ),

  check(
    {
      id: 'stale-worker',
      step: 4,
      title: 'A worker that wakes after its lease changes nothing',
      question: 'When this worker wakes, what in its write says that the row is still its own?',
    },
    async ({ run, invariants }) => {
      const stall = fault('stall-after', SHIP);
      // It wakes when its successor has heard the same decline, or has succeeded where it failed.
      for (const trouble of [{ declined: [1] }, { ...OUTAGE, heal: 10_000 }]) {
        expectToHold(await run({ requests: 1, faults: [stall], ...trouble }), ...invariants);
      }
      // It wakes with a success while its successor pauses, or with a failure while that one calls.
      for (const trouble of [
        { requests: 1, faults: [stall, fault('outage', SHIP, 2)] },
        { ...OUTAGE, faults: [stall], instances: 2, actions: [LATE_SUCCESSOR] },
      ]) {
        expectToHold(await run({ ...trouble, duration: AWAKE_AT }), staleWorkersChangeNothing);
      }
    },
  ),

  // The search tries this too, but a message that fails takes it a pair of faults.
  check(
    {
      id: 'stale-write',
      step: 4,
      title: 'Nor does one that stalls just before a write',
      question: 'Between knowing that the row is yours and writing to it, what can happen?',
    },
    async ({ run }) => {
      const { events } = (await run({ ...OUTAGE, duration: DELAY + 100 })).record;
      for (const event of events) {
        if (event.type !== 'statement' || event.operation !== 'update.outbox') continue;
        // A stall within a claim holds its locks, and the search has that already.
        if (event.changes?.some(extendsLease)) continue;
        const faults = [fault('stall-before', event.operation, event.occurrence)];
        const outcome = await run({ ...OUTAGE, faults, duration: AWAKE_AT });
        expectToHold(outcome, staleWorkersChangeNothing);
      }
    },
  ),

  check(
    {
      id: 'count-fails',
      step: 4,
      title: 'No call goes uncounted, whatever its error and whichever write fails',
      question: 'If this attempt could not be recorded, what stops its call?',
    },
    async ({ run }) => {
      // The second call may find its key in use, which is an attempt like any other.
      const refusals = { ...fault('refuse', SHIP, 3), lastsMs: TERMS.ship.endsMs };
      expectToHold(
        await run({ requests: 1, faults: [fault('slow', SHIP), refusals] }),
        attemptsAreLimited,
      );

      const scenario = hopeless('mail', 'refuse');
      const { record } = await run(scenario);
      const [first, second] = callsFor('mail', record);
      for (const event of record.events) {
        if (event.type !== 'statement' || event.kind !== 'write' || !first || !second) continue;
        if (event.at <= first.at || event.at > second.at) continue;
        for (const kind of ['fail', 'stall-before', 'lock-wait'] as const) {
          const faults = [
            ...(scenario.faults ?? []),
            fault(kind, event.operation, event.occurrence),
          ];
          expectToHold(await run({ ...scenario, faults }), attemptsAreLimited);
        }
      }
    },
  ),

  // In the search, only a decline makes a dead letter.
  check(
    {
      id: 'last-attempt',
      step: 4,
      title: 'Running out of attempts has its consequence once, under a fault too',
      question: 'Does each way to DEAD, for each type, commit its consequence under the fence?',
    },
    async ({ run, invariants }) => {
      for (const scenario of [hopeless('mail', 'refuse'), hopeless('ship', 'crash-before')]) {
        const deadLetter = deadLetterOf((await run(scenario)).record);
        if (!deadLetter) continue;
        const { write, commit } = deadLetter;
        for (const [kind, { operation, occurrence, at }] of [
          ['crash-after', commit],
          ['stall-before', write],
        ] as const) {
          const faults = [...(scenario.faults ?? []), fault(kind, operation, occurrence)];
          const duration = at + STALL_MS + IN_TIME_MS;
          expectToHold(await run({ ...scenario, faults, duration }), ...invariants);
        }
      }
    },
  ),

  searchCheck(4),
];
