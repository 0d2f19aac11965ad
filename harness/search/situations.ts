import type { Boundary, CallEvent, RunRecord } from '../record/record.ts';
import { stateAt, subjectFacts } from '../record/subjects.ts';

/**
 * Returns a function that says how things stand at a boundary: each subject's state and effects,
 * which calls may yet land, and whether an instance is in a stall or has been.
 */
export function situationNamer(
  record: RunRecord,
): (event: Boundary) => { situation: string; isRetry: boolean } {
  const { events } = record;
  // A few stand for a load of many.
  const subjects = subjectFacts(record).slice(0, 3);
  const stall = events.find((it) => it.type === 'note' && it.kind === 'stall');
  const doubtful = events.filter(
    (it): it is CallEvent => it.type === 'call' && (it.fault === 'late' || it.fault === 'slow'),
  );
  const failed = events.find((it): it is Boundary => 'fault' in it && !!it.fault && !!it.error);
  return (event) => {
    const { at, instance, operation } = event;
    const facts = subjects.map((it) => {
      const effects = it.effects.filter((effect) => effect.at <= at).map(({ type }) => type);
      return `${stateAt(it, at)} ${effects.slice(0, 4)}`;
    });
    const inFlight = doubtful.filter((it) => it.key && it.at < at && at < Number(it.landedAt));
    const stalled = stall && stall.at <= at && (stall.instance === instance ? 'woken' : 'stalled');
    const isRetry = failed?.operation === operation && failed.at < at;
    const situation = [
      facts.join(';'),
      inFlight.map((it) => it.operation),
      stalled || '',
      isRetry ? failed.error?.name : '',
    ].join('|');
    return { situation, isRetry };
  };
}
