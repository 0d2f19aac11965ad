import { POOL } from '../record/scenario.ts';
import { withFault } from './pairs.ts';
import type { Schedule } from './schedule.ts';
import { byShapeAndNature, firstOfEach, lasting, type Step, stepsIn } from './steps.ts';
import type { Explored } from './tasks.ts';
import { type Outset, SPELL_MS } from './varied.ts';

// The schedules in which the database is busy with other work, or down.

/** Each step, and each that only a fault brings about, meets another user of the database. */
export function contended({ runs }: Outset, struck: Explored[]): Schedule[] {
  const light = struck.filter(({ schedule }) => !schedule.variation);
  const steps = firstOfEach(stepsIn([...runs, ...light]), byShapeAndNature);
  const locked = steps.flatMap(({ schedule, target }) =>
    (target.contention?.lockFaults ?? []).map((kind) => withFault(schedule, target, kind)),
  );
  const once = [...locked, ...poolTimeouts(steps)];
  const errors = once.filter(({ faults }) => faults.at(-1)?.kind !== 'lock-wait');
  return [...once, ...lasting(errors, { times: 3 })];
}

function poolTimeouts(steps: Step[]): Schedule[] {
  return steps.flatMap(({ schedule, target: { contention } }) =>
    contention?.lease
      ? withFault(schedule, { operation: POOL, occurrence: contention.lease }, 'pool-timeout')
      : [],
  );
}

/** From each step on, the database takes no writes, or the pool lends no connection. */
export function databaseOutages({ runs }: Outset): Schedule[] {
  const steps = firstOfEach(stepsIn(runs), byShapeAndNature);
  const readOnly = steps.flatMap(({ schedule, target: { contention } }) =>
    contention?.write
      ? withFault(schedule, { operation: 'write', occurrence: contention.write }, 'fail')
      : [],
  );
  return lasting([...readOnly, ...poolTimeouts(steps)], { lastsMs: SPELL_MS });
}
