import type { OrderRequest } from 'txlings';
import {
  type CallEvent,
  type Fault,
  type Harm,
  type Invariant,
  isDoomed,
  isOutstanding,
  isSpared,
  minutes,
  ms,
  plural,
  type RunRecord,
  startOfDeadline,
  stateAt,
  timeAllowedIn,
} from 'txlings/lesson';
import { orderFacts } from 'txlings/shop';
import {
  forEachMessage,
  isDead,
  isHeldBack,
  type MessageFacts,
  PROVIDERS,
  TERMS,
} from './messages.ts';
import { parcelText } from './warehouse.ts';

/** A message must outlive fewer mishaps than this. */
const FATAL_MISHAPS = 3;

const PROVIDER_FAULTS = ['refuse', 'lose-request', 'lose-reply', 'slow', 'late'];

const LOSS = { ship: 'never got its parcel', mail: 'never got its mail' };

export const oneParcelPerOrder = forEachMessage({
  id: 'one-parcel-per-order',
  title: 'An order is shipped once',
  when: 'always',
  question: 'When a call is repeated, what marks it as the same parcel?',
  judge: ({ type, order, deliveries: [, second] }) =>
    type === 'ship' && second !== undefined
      ? { harm: `The warehouse shipped ${order.orderId} twice.`, at: second }
      : undefined,
});

export const parcelIsWhatWasOrdered: Invariant = {
  id: 'parcel-is-what-was-ordered',
  title: 'A parcel holds the product of its own order',
  when: 'always',
  question: 'A customer may have several orders. Where does this call get its product from?',
  find({ ledger, plan }) {
    const skus = new Map(
      plan.map(({ subject, request }) => [subject, (request as OrderRequest).sku]),
    );
    const wrong = ledger.find(
      ({ kind, subject, text }) => kind === 'parcel' && text !== parcelText(skus.get(subject)),
    );
    if (!wrong) return undefined;
    const { subject, text, at } = wrong;
    return {
      harm: `${subject} is for a ${skus.get(subject)}, but the warehouse ${text}.`,
      subject,
      at,
    };
  },
};

export const noParcelWithoutOrder: Invariant = {
  id: 'no-parcel-without-order',
  title: 'A parcel leaves only for an order that has committed',
  when: 'always',
  question: 'If the caller never sends this order again, who pays for the parcel?',
  find(record) {
    const orders = new Map(orderFacts(record).map((order) => [order.orderId, order]));
    for (const { kind, subject = '', at } of record.ledger) {
      const order = orders.get(subject);
      if (kind !== 'parcel' || (order && stateAt(order, at) !== null)) continue;
      return { harm: `The warehouse shipped ${subject}, which had no row.`, subject, at };
    }
    return undefined;
  },
};

export const keysKeepTheirOrder = forEachMessage({
  id: 'keys-keep-their-order',
  title: "An order's mail waits for its parcel",
  when: 'always',
  question: 'While a message is failing, what holds back the later messages of its order?',
  judge({ order, earlier, deliveries: [at] }) {
    if (!earlier || at === undefined || Number(earlier.deliveries[0]) <= at) return undefined;
    return { harm: `The customer was told that ${order.orderId} had shipped. It had not.`, at };
  },
});

export const attemptsAreLimited = forEachMessage({
  id: 'attempts-are-limited',
  title: "A message gets no more calls than its type's limit",
  when: 'always',
  question: 'Is every attempt counted, and against the limit of its own type?',
  judge({ type, name, calls }) {
    const { maxCalls } = TERMS[type];
    const tooMany = calls[maxCalls];
    if (!tooMany) return undefined;
    const did = calls.every(killedItsWorker)
      ? `killed the process ${calls.length} times`
      : `got ${calls.length} calls`;
    return { harm: `${name} ${did}. Its limit is ${maxCalls} attempts.`, at: tooMany.at };
  },
});

export const noEarlyDeath = forEachMessage({
  id: 'no-early-death',
  title: 'A message is given up only for good reason',
  when: 'always',
  question: 'What used up its attempts, and what do the pauses between them add up to?',
  judge(message, record) {
    const { type, order, name, calls, diedAt, deliveries, earlier } = message;
    if (diedAt === undefined || earlier?.diedAt !== undefined) return undefined;
    if (wasDeclined(message)) return undefined;
    const mishaps = mishapsOf(message, record);
    if (mishaps >= FATAL_MISHAPS) return undefined;

    const subject =
      deliveries.length > 0 ? name : `${order.orderId} ${LOSS[type]}: its '${type}' message`;
    const death = `${subject} was DEAD after ${plural(calls.length, 'call')}`;
    if (!metOutage(message, record)) {
      const cause =
        mishaps > 0 ? `it had met only ${plural(mishaps, 'fault')}` : 'nothing was wrong with it';
      return { harm: `${death}, though ${cause}.`, at: diedAt };
    }
    const { outlastsMs } = TERMS[type];
    const triedFor = Number(calls.at(-1)?.at) - Number(calls[0]?.at);
    if (triedFor >= outlastsMs || mishaps > 0) return undefined;
    const harm = `${death} in ${ms(triedFor)}. It must outlast an outage of ${ms(outlastsMs)}.`;
    return { harm, at: diedAt };
  },
});

/** How many attempts may have been lost to anything but an outage. */
function mishapsOf({ calls, order }: MessageFacts, record: RunRecord): number {
  const { scenario } = record;
  if (scenario.faults.length > 0 && isSpared(order, record)) return 0;
  const passing = scenario.faults.filter((it) => it.occurrence !== 'every' && !isOutage(it));
  // A fault of the worker or the database can cost any message an attempt. A provider's cannot.
  const blows = passing
    .filter(({ kind }) => !PROVIDER_FAULTS.includes(kind))
    .reduce((sum, { times = 1, lastsMs }) => sum + (lastsMs ? FATAL_MISHAPS : times), 0);
  const failed = calls.filter(
    ({ fault }) =>
      passing.some(({ kind }) => kind === fault) && PROVIDER_FAULTS.includes(`${fault}`),
  );
  // One slow call can cost a second attempt, which finds its key in use.
  const collisions = calls.filter(({ error }) => error?.name === 'KeyInUseError');
  const own = calls.filter(({ fault }) => fault && fault !== 'refuse' && fault !== 'outage');
  return Math.max(blows + failed.length + scenario.actions.length + collisions.length, own.length);
}

function isOutage({ kind, lastsMs }: Fault): boolean {
  return kind === 'outage' || (kind === 'refuse' && lastsMs !== undefined);
}

function killedItsWorker({ fault }: CallEvent): boolean {
  return fault?.includes('crash') ?? false;
}

function wasDeclined({ calls }: MessageFacts): boolean {
  return calls.some(({ error }) => error?.name === 'DeclinedError');
}

function metOutage({ calls, order }: MessageFacts, record: RunRecord): boolean {
  const isLasting =
    isDoomed(order, record) || record.scenario.faults.some(({ lastsMs }) => lastsMs);
  return calls.some(
    ({ error, fault }) => error?.name === 'UnavailableError' && (fault !== 'refuse' || isLasting),
  );
}

export const doneMeansDelivered = forEachMessage({
  id: 'messages-end',
  title: 'A message is DONE only if it was delivered',
  when: 'eventually',
  question: 'What proves that this message went out, before you mark it DONE?',
  judge: falseEndingOf,
});

function falseEndingOf(message: MessageFacts): Harm | undefined {
  const { type, order, row, deliveries } = message;
  const isClosed = row ? row.status === 'DONE' : isHeldBack(message);
  if (!isClosed || deliveries.length > 0) return undefined;
  const state = row ? 'is DONE' : 'has no row';
  return { harm: `${order.orderId} ${LOSS[type]}, yet its '${type}' message ${state}.` };
}

export const messagesEnd = forEachMessage({
  id: 'messages-end',
  title: 'Each message is delivered and DONE, or DEAD, in time',
  when: 'eventually',
  despite: PROVIDERS,
  question: 'If the trouble ends just after an attempt, how long is it until the next?',
  judge(message, record) {
    const { type, order, name, row, calls, deliveries } = message;
    const allowed = minutes(timeAllowedIn(record.scenario));
    const state = row ? `is ${row.status}` : 'has no row';
    const falseEnding = falseEndingOf(message);
    if (falseEnding) return falseEnding;
    if (isDead(message) || isHeldBack(message) || isDoomed(order, record)) return undefined;
    if (wasDeclined(message))
      return { harm: `${name} was declined, but ${allowed} on it ${state}.` };
    if (calls.at(-1)?.error?.name === 'KeyReuseError') {
      return { harm: `${order.orderId} ${LOSS[type]}: another message had already used its key.` };
    }
    if (deliveries.length === 0) {
      const harm = `${order.orderId} ${LOSS[type]}: ${allowed} after ${startOfDeadline(record)}, its '${type}' message ${state}.`;
      return { harm };
    }
    return row && isOutstanding(row)
      ? { harm: `${name} was delivered, but still ${state}.` }
      : undefined;
  },
});

export const hopelessMessagesDie = forEachMessage({
  id: 'hopeless-messages-die',
  title: "A message that cannot succeed is DEAD within its type's time",
  when: 'always',
  question: 'What do the pauses of this type add up to, and what ends its attempts?',
  judge({ type, name, calls, deliveries, diedAt }, { scenario, endedAt }) {
    const [first] = calls;
    const [fault, ...others] = scenario.faults;
    const isHopeless = fault
      ? fault.occurrence === 'every' && first?.fault === fault.kind
      : first?.chaos && scenario.heal === undefined && !scenario.overload;
    if (!first || !isHopeless || others.length > 0 || deliveries.length > 0) return undefined;
    // The table's times assume calls of the usual length, so longer waits come on top.
    const waited = calls.map(({ at, end = at }) => Math.max(0, end - at - scenario.delay));
    const endsMs = waited.reduce((sum, extra) => sum + extra, TERMS[type].endsMs);
    if ((diedAt ?? endedAt) - first.at <= endsMs) return undefined;
    const harm = `${name} can never succeed, yet was not DEAD ${ms(endsMs)} after its first call.`;
    return { harm, at: first.at + endsMs };
  },
});

export const stopsDrain = forEachMessage({
  id: 'stops-drain',
  title: 'A clean stop leaves no message half done',
  when: 'always',
  question: 'The pool closes when stop() resolves. What is still running then?',
  judge({ name, calls }, { scenario: { faults, actions, chaos } }) {
    const kinds = [...faults, ...actions].map(({ kind }) => kind);
    const onlyStops = kinds.every((kind) => kind === 'stop' || kind === 'refuse');
    if (!kinds.includes('stop') || !onlyStops || chaos !== 'off') return undefined;
    // A refused call is rightly made again.
    const [first, second] = calls.filter(({ fault }) => fault !== 'refuse');
    if (!first || !second) return undefined;
    const harm = `${first.instance} stopped without recording how ${name} went, so it was sent again.`;
    return { harm, at: second.at };
  },
});

export const stopsEnd: Invariant = {
  id: 'stops-end',
  title: 'With no other fault, a clean stop ends before the instance is killed',
  when: 'always',
  question: 'What does stop() wait for, and who still does that work once the drain has begun?',
  find({ scenario: { faults, actions, chaos }, events }) {
    if (chaos !== 'off' || [...faults, ...actions].some(({ kind }) => kind !== 'stop')) return;
    const notes = events.filter((event) => event.type === 'note');
    const kill = notes.find(({ kind, text }) => kind === 'stop' && text.startsWith('is killed'));
    if (!kill) return undefined;
    const harm = `${kill.instance} took no orders for 30 s while its stop() waited, and was killed.`;
    return { harm, at: kill.at };
  },
};
