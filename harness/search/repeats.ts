import { PROVIDER_TIMEOUT_MS } from '../record/provider.ts';
import type { Schedule } from './schedule.ts';
import { firstOfEach, stepsIn } from './steps.ts';
import type { Explored } from './tasks.ts';
import type { Outset } from './varied.ts';

const EACH_SECOND = Array.from({ length: PROVIDER_TIMEOUT_MS / 1000 }, (_, it) => 1000 * it + 500);

/**
 * With no fault, a request comes again while the first is under way: at each of its steps, and in
 * each second of a slow call. It goes to the same instance, and to another.
 */
export function repeatsMidway({ bases, runs }: Outset, slowRuns: Explored[]): Schedule[] {
  const byOutcome = ({ schedule }: Explored): string =>
    `${bases[schedule.base]?.declined?.length} ${bases[schedule.base]?.chaos}`;
  const atSteps = stepsIn(firstOfEach(runs, byOutcome))
    .filter(({ target }) => target.at > 0 && target.at < PROVIDER_TIMEOUT_MS)
    .map(({ schedule, target }): Schedule => ({ ...schedule, apart: target.at }));
  const inCalls = firstOfEach(slowRuns, byOutcome).flatMap(({ schedule }) =>
    EACH_SECOND.map(
      (apart): Schedule => ({ ...schedule, overlay: 'slow-calls', requests: 1, apart }),
    ),
  );
  return [...atSteps, ...inCalls].flatMap((it): Schedule[] => [
    { ...it, variation: 'double-click' },
    { ...it, variation: 'double-click', instances: 1 },
  ]);
}
