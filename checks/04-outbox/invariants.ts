import {
  type CallEvent,
  callsInFlight,
  type Invariant,
  instancesOf,
  ms,
  type Scenario,
} from 'txlings/lesson';
import { forEachOrder } from 'txlings/shop';

export const MOST_CALLS = 20;

export const callsAreBounded: Invariant = {
  id: 'calls-are-bounded',
  title: `An instance has at most ${MOST_CALLS} calls in flight`,
  when: 'always',
  question: 'When a backlog of thousands is due at once, what limits the calls that you start?',
  find(record) {
    if (record.events.filter(({ type }) => type === 'call').length <= MOST_CALLS) return undefined;
    for (const instance of instancesOf(record)) {
      const level = callsInFlight(record, instance);
      const over = level.find(({ value }) => value > MOST_CALLS);
      if (!over) continue;
      const most = level.reduce((highest, { value }) => Math.max(highest, value), 0);
      const harm = `${instance} had ${most} calls in flight at once; the provider allows ${MOST_CALLS}.`;
      const tooMany = record.events.findLast(
        (event): event is CallEvent =>
          event.type === 'call' && event.instance === instance && event.at === over.at,
      );
      return { harm, at: over.at, subject: tooMany?.subject };
    }
    return undefined;
  },
};

/** Two instances share the rows, nothing fails, and each request is sent once. */
function isSharedCalmly({ instances, copies, resend, chaos, faults, actions }: Scenario): boolean {
  const isCalm = chaos === 'off' && faults.length + actions.length === 0;
  return isCalm && instances > 1 && copies === 1 && resend === 'never';
}

export const oneCallPerRow = forEachOrder({
  id: 'one-call-per-row',
  title: 'When nothing fails, a row gets one call',
  when: 'always',
  question: 'Between reading a row and calling for it, what keeps everyone else off that row?',
  judge({ orderId }, { events, scenario }) {
    if (!isSharedCalmly(scenario)) return undefined;
    const [first, second] = events.filter(
      (event) =>
        event.type === 'call' && event.operation === 'payments.charge' && event.subject === orderId,
    );
    if (!first || !second) return undefined;
    const who =
      first.instance === second.instance
        ? `${first.instance} sent the charge for ${orderId} twice`
        : `${first.instance} and ${second.instance} both sent the charge for ${orderId}`;
    return {
      harm: `Nothing failed, yet ${who}, ${ms(second.at - first.at)} apart.`,
      at: second.at,
    };
  },
});
