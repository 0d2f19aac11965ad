import { DAY_MS, LONG_TIME_MS } from '../record/scenario.ts';
import type { Instance } from './instance.ts';
import type { Simulation } from './simulation.ts';

const HOUR_MS = 3_600_000;
const AWAKE_MS = 1000;

/** Lets `LONG_TIME_MS` pass with the processes suspended, since that much polling would take hours to run. */
export function passLongTime({ clock, pacer, record }: Simulation, instances: Instance[]): void {
  const suspend = (ms: number, length: string): void => {
    for (const { process } of instances) process.suspend(ms, length);
  };
  pacer.faultLasts(LONG_TIME_MS);
  if (!record.scenario.wakesHourly) {
    suspend(LONG_TIME_MS, `${LONG_TIME_MS / DAY_MS} days`);
    return;
  }
  const passHours = (left: number): void => {
    suspend(HOUR_MS - AWAKE_MS, 'an hour');
    if (left > 1) clock.after(HOUR_MS, () => passHours(left - 1));
  };
  passHours(LONG_TIME_MS / HOUR_MS);
}
