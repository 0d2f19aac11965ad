import type { RunRecord } from '../record/record.ts';
import { valuesOf } from '../runtime/faults.ts';
import type { Schedule } from './schedule.ts';
import type { Explored } from './tasks.ts';

// When a long fault ends, a request and a job may both be trying the operation. A fault of a set
// length always lets the same one through first.

/** Values that are made anew for each try would give any number of steps. */
const MAX_STEPS = 5;

/** The last use that each step made of an operation under a lasting fault. Values tell steps apart. */
export function lastStruckUses({ events }: RunRecord, { variation, faults }: Schedule): number[] {
  const [fault, ...others] = faults;
  if (variation || !fault?.lastsMs || others.length > 0) return [];
  const lastByStep = new Map<string, number>();
  for (const event of events) {
    if (event.type !== 'call' && event.type !== 'statement') continue;
    if (!event.fault || !event.occurrence || event.operation !== fault.operation) continue;
    const step = `${event.type === 'statement' && event.sql} ${valuesOf(event)}`;
    lastByStep.set(step, event.occurrence);
  }
  return [...lastByStep.values()].sort((a, b) => a - b).slice(-MAX_STEPS);
}

/** The most that a schedule's word can hold. */
const MAX_TIMES = 9999;

/** The fault ends just before each of those uses, so that each step is once the first to succeed. */
export function otherSpellEnds(varied: Explored[]): Schedule[] {
  return varied.flatMap(({ schedule, lastStruck = [] }) => {
    const [fault] = schedule.faults;
    if (!fault || lastStruck.length < 2) return [];
    return lastStruck
      .map((use) => use - Number(fault.occurrence))
      .filter((times) => times > 1 && times <= MAX_TIMES)
      .map((times) => ({ ...schedule, faults: [{ ...fault, lastsMs: undefined, times }] }));
  });
}
