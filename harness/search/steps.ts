import type { Fault, FaultKind } from '../record/scenario.ts';
import { withFault } from './pairs.ts';
import type { Schedule } from './schedule.ts';
import type { Nature, Target } from './targets.ts';
import type { Explored } from './tasks.ts';
import type { Variation } from './variations.ts';

// Picks steps out of runs that have passed, and aims faults at them.

export type Kinds = Partial<Record<Nature, FaultKind[]>>;
export interface Step {
  schedule: Schedule;
  target: Target;
}

export const AFTER_EACH_EFFECT = (kind: FaultKind): Kinds => ({
  autocommit: [kind],
  commit: [kind],
  call: [kind],
});

export const ERRORS: Kinds = {
  ...AFTER_EACH_EFFECT('fail'),
  statement: ['fail'],
  call: ['refuse', 'lose-request', 'lose-reply'],
};

export const STOPS: Kinds = { statement: ['stop'], ...AFTER_EACH_EFFECT('stop') };

/** What strikes a step while other subjects are under way. */
export const AMONG_OTHERS: Kinds = {
  statement: ['fail', 'stall-after'],
  autocommit: ['fail', 'commit-unknown', 'crash-after'],
  commit: ['fail', 'commit-unknown', 'crash-after'],
  call: ['refuse', 'lose-reply', 'stall-after'],
};

export function callsOf({ targets }: Explored): string[] {
  const calls = targets.filter(({ nature, isIdle }) => nature === 'call' && !isIdle);
  return [...new Set(calls.map(({ operation }) => operation))];
}

export function stepsIn(runs: Explored[]): Step[] {
  return runs.flatMap(({ schedule, targets }) =>
    targets.filter(({ isIdle }) => !isIdle).map((target) => ({ schedule, target })),
  );
}

export function strike(steps: Step[], kinds: Kinds): Schedule[] {
  return steps.flatMap(({ schedule, target }) =>
    (kinds[target.nature] ?? []).map((kind) => withFault(schedule, target, kind)),
  );
}

export function byShape({ target }: Step): string {
  return target.shape;
}

export function byShapeAndNature({ target }: Step): string {
  return `${target.nature} ${target.shape}`;
}

export function byOperation({ schedule, target }: Step): string {
  return `${schedule.base} ${target.operation}`;
}

export function providerOf(operation: string): string {
  return operation.slice(0, operation.indexOf('.'));
}

export function firstOfEach<T>(items: T[], keyOf: (item: T) => string): T[] {
  const firsts = new Map<string, T>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}

/** The same, with the last fault of each made longer. */
export function lasting(schedules: Schedule[], length: Partial<Fault>): Schedule[] {
  return schedules.map((it) => ({
    ...it,
    faults: it.faults.map((one) => (one === it.faults.at(-1) ? { ...one, ...length } : one)),
  }));
}

export function vary(schedules: Schedule[], variation: Variation): Schedule[] {
  return schedules.map((schedule) => ({ ...schedule, variation }));
}
