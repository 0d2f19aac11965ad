import type { Action, Scenario } from '../record/scenario.ts';
import { arrivalTime } from '../record/workload.ts';
import { RESTART_MS } from '../runtime/faults.ts';
import { createRandom, randomInt } from '../runtime/random.ts';

/** Leaves an instance a whole millisecond down and one up between two kills. */
const SHORTEST_SLOT_MS = 8;

/**
 * Crashes for `kills=N`. The time in which some request's provider call is in flight is cut into equal
 * slots, one kill falls in each, and the instances take turns. Each is back before its next kill.
 */
export function planKills(scenario: Scenario, kills: number, service: string): Action[] {
  const { instances, seed } = scenario;
  const random = createRandom(seed, 'kills');
  const busy = busyTime(scenario);
  const slot = Math.max(SHORTEST_SLOT_MS, busy.total / kills);
  const downMs = Math.min(RESTART_MS, Math.floor(((instances - 0.5) * slot) / 2));
  const first = randomInt(random, instances);
  return Array.from({ length: kills }, (_, index) => ({
    at: Math.round(busy.timeAt((index + 0.25 + random() / 2) * slot)),
    kind: 'crash',
    instance: `${service}-${((first + index) % instances) + 1}`,
    downMs,
  }));
}

/** The run's time without the lulls between requests that arrive further apart than the delay. */
function busyTime(scenario: Scenario): { total: number; timeAt(position: number): number } {
  const { requests, delay, rate, duration = Infinity } = scenario;
  const arrivals = Array.from({ length: requests }, (_, index) => arrivalTime(index, rate)).filter(
    (at) => at < duration,
  );
  const last = Math.max(0, arrivals.length - 1);
  const call = Math.max(delay, SHORTEST_SLOT_MS);
  const step = rate ? Math.min(1000 / rate, call) : 0;
  return {
    total: last * step + Math.min(call, duration - (arrivals[last] ?? 0)),
    timeAt(position: number): number {
      if (step < call) return position;
      const index = Math.min(last, Math.floor(position / step));
      return (arrivals[index] ?? 0) + position - index * step;
    },
  };
}
