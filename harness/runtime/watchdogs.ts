import type { Problem, RunData } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';

export const HEAP_LIMIT_FLAG = '--max-old-space-size=2048';
/** A run with more events is cut short. */
export const MAX_EVENTS = 1_000_000;
/** How often a healthy process shows a sign of life. */
export const BEAT_EVERY_MS = 250;
const SPIN_EVENTS = 30_000;

export const SPINNING: Problem = {
  kind: 'hang',
  message:
    'The service polls or retries without pause: over once a millisecond, with nothing to show ' +
    'for it. Let a loop wait, with every() or sleep(), and let retries back off.',
};

export const TIMERS_SPINNING: Problem = {
  kind: 'hang',
  message:
    "The service's timers fire more than once a millisecond, with nothing to show for it. " +
    'Look for an interval that is never cleared.',
};

const CAPPED: Problem = {
  kind: 'hang',
  message:
    'The service was still at work when its run had to be cut short, so there is no verdict. ' +
    'Look for work that never ends, or a poll every few milliseconds.',
};

/** Why a run can be given no verdict. One that was cut short might have gone wrong later. */
export function problemOf({ problem, capped, events }: RunData): Problem | undefined {
  return problem ?? (capped ? { ...CAPPED, source: busiestLineOf(events) } : undefined);
}

export function busiestLineOf(events: RunData['events']): string | undefined {
  const counts = new Map<string, number>();
  for (const { source } of events) if (source) counts.set(source, (counts.get(source) ?? 0) + 1);
  return [...counts].toSorted(([, a], [, b]) => b - a)[0]?.[0];
}

/** Returns a test for an event a millisecond for a long while, with no result to show for them. */
export function spinDetector({
  requests,
}: Scenario): (at: number, events: number, results: number) => boolean {
  let mark = { at: 0, events: 0, results: 0 };
  return (at, events, results) => {
    if (events - mark.events < SPIN_EVENTS + 10 * requests) return false;
    const earlier = mark;
    mark = { at, events, results };
    return results === earlier.results && at - earlier.at < SPIN_EVENTS;
  };
}
