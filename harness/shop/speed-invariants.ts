import { ms, plural } from '../analysis/format.ts';
import type { RunEvent, RunRecord } from '../record/record.ts';
import type { Invariant } from '../record/rule.ts';
import { DEFAULT_SCENARIO, type FaultKind, IN_TIME_MS } from '../record/scenario.ts';
import { isFaultless, isSpared } from '../record/subjects.ts';
import { forEachOrder } from './orders.ts';

// What a lesson's scripted checks ask of the default load, for the loads that only the search sends.

const PROVIDER_ERRORS: FaultKind[] = ['refuse', 'outage', 'lose-request', 'lose-reply'];

export const isPoolTimeout = ({ type, error }: RunEvent): boolean =>
  type === 'lease' && error?.name === 'PoolTimeoutError';

export const poolIsEnough: Invariant = {
  id: 'pool-is-enough',
  title: '60 orders at once never time out on the pool, even if a provider fails',
  when: 'always',
  question: 'On the path that these orders take, what holds a connection while it waits?',
  find(record) {
    const { requests, pool, timeout, faults } = record.scenario;
    const usual = DEFAULT_SCENARIO;
    const isPromised = requests <= usual.requests && pool >= usual.pool && timeout >= usual.timeout;
    const others = faults.filter(({ kind }) => !PROVIDER_ERRORS.includes(kind));
    const isOwnSideWell = isFaultless({
      ...record,
      scenario: { ...record.scenario, faults: others },
    });
    if (!isPromised || !isOwnSideWell) return undefined;
    const timeouts = record.events.filter(isPoolTimeout);
    if (timeouts.length === 0) return undefined;
    const failed = faults.length > 0 ? 'Only a provider failed' : 'Nothing failed';
    const harm = `${failed}, yet the service had ${plural(timeouts.length, 'pool timeout')}.`;
    return { harm, at: timeouts[0]?.end };
  },
};

/** `boundMs` is the brief's bound on a response under the default load. */
export function speedComesBack(boundMs: number): Invariant {
  return forEachOrder({
    id: 'speed-comes-back',
    title: 'Once a fault is long over, callers are answered as quickly as before it',
    when: 'always',
    question: 'What did the fault slow down, and what speeds it up again?',
    judge(order, record) {
      const [first] = order.requests;
      const took = Number(first?.end) - Number(first?.at);
      const isUsualDelay = record.scenario.delay <= DEFAULT_SCENARIO.delay;
      if (!(took > boundMs) || !isUsualDelay || isFaultless(record) || !isSpared(order, record))
        return undefined;
      const harm = `The faults were long over, yet the caller of ${order.orderId} waited ${ms(took)}; the bound is ${ms(boundMs)}.`;
      return { harm, at: first?.end };
    },
  });
}

/**
 * A run's deadline counts from its last order, so work could wait for as long as orders keep coming.
 * Where this holds, each order has a deadline of its own.
 */
function hasOrderDeadlines(record: RunRecord): boolean {
  const { delay, withinMs, muchLater, heal } = record.scenario;
  return delay <= DEFAULT_SCENARIO.delay && !withinMs && !muchLater && !heal && isFaultless(record);
}

const TIMELINESS = {
  id: 'work-is-timely',
  title: 'With no fault, each order is seen to within 2 minutes of its arrival',
  when: 'always',
  question: 'While new orders keep coming, when is it the turn of an older one?',
} as const;

/** `findLate` is asked only about runs in which each order has its own deadline. */
export function timeliness(findLate: Invariant['find']): Invariant {
  return {
    ...TIMELINESS,
    find: (record) => (hasOrderDeadlines(record) ? findLate(record) : undefined),
  };
}

/** The harm, if `what` happened too long after its order came. */
export function lateness(
  what: string,
  subject: string,
  cameAt: number,
  at: number,
): ReturnType<Invariant['find']> {
  if (!(at - cameAt > IN_TIME_MS)) return undefined;
  const harm = `Nothing failed, yet ${subject} waited ${ms(at - cameAt)} for ${what}.`;
  return { harm, subject, at };
}

/** An order from before the run counts as having come when the run began. */
export const workIsTimely = forEachOrder({
  ...TIMELINESS,
  judge({ orderId, planned, history, effects }, record) {
    if (!hasOrderDeadlines(record)) return undefined;
    const at = Math.max(...[...history, ...effects].map((it) => it.at));
    return lateness('its work to be done', orderId, planned?.at ?? 0, at);
  },
});
