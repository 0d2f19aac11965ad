import { ms, plural } from '../analysis/format.ts';
import type { Invariant } from '../record/rule.ts';
import { DEFAULT_SCENARIO } from '../record/scenario.ts';
import { isFaultless, isSpared } from '../record/subjects.ts';
import { forEachOrder } from './orders.ts';

// What a lesson's scripted checks ask of the default load, for the loads that only the search sends.

export const poolIsEnough: Invariant = {
  id: 'pool-is-enough',
  title: 'With no fault, 60 orders at once never time out on the pool',
  when: 'always',
  question: 'On the path that these orders take, what holds a connection while it waits?',
  find(record) {
    const { requests, pool, timeout } = record.scenario;
    const usual = DEFAULT_SCENARIO;
    const isPromised = requests <= usual.requests && pool >= usual.pool && timeout >= usual.timeout;
    if (!isPromised || !isFaultless(record)) return undefined;
    const timeouts = record.events.filter(
      ({ type, error }) => type === 'lease' && error?.name === 'PoolTimeoutError',
    );
    if (timeouts.length === 0) return undefined;
    const harm = `Nothing failed, yet there ${timeouts.length === 1 ? 'was' : 'were'} ${plural(timeouts.length, 'pool timeout')}.`;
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
