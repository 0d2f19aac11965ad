import { type Fault, type FaultKind, POOL } from '../record/scenario.ts';
import type { Nature } from '../runtime/fault-kinds.ts';
import type { Schedule } from './schedule.ts';
import type { Target } from './targets.ts';
import type { Explored } from './trial.ts';

// Picks steps out of runs that have passed, and aims faults at them.

export type Kinds = readonly FaultKind[];

export interface Step {
  schedule: Schedule;
  target: Target;
}

/** Each does what a fault at the same or the next step does, so only single faults include them. */
const REDUNDANT: Partial<Record<Nature, Kinds>> = {
  control: ['crash-before', 'crash-after', 'stall-before', 'stall-after'],
  statement: ['crash-before', 'crash-after', 'stall-before', 'power-cut'],
  autocommit: ['stall-after'],
  commit: ['stall-after'],
  call: ['crash-after'],
};

export function stepsIn(runs: Explored[]): Step[] {
  return runs.flatMap(({ schedule, targets }) =>
    targets.filter(({ isIdle }) => !isIdle).map((target) => ({ schedule, target })),
  );
}

/** Each step with each of these kinds that can strike it, for each length. */
export function strike(steps: Step[], kinds: Kinds, lengths: Partial<Fault>[] = [{}]): Schedule[] {
  return lengths.flatMap((length) =>
    steps.flatMap(({ schedule, target }) =>
      kinds.flatMap((it) => aim(it, target)).map((it) => withFault(schedule, { ...it, ...length })),
    ),
  );
}

function aim(kind: FaultKind, { operation, occurrence, nature, kinds, lease }: Target): Fault[] {
  if (kind === 'pool-timeout') return lease ? [{ kind, operation: POOL, occurrence: lease }] : [];
  const fits = kinds.includes(kind) && !REDUNDANT[nature]?.includes(kind);
  return fits ? [{ kind, operation, occurrence }] : [];
}

function withFault(schedule: Schedule, fault: Fault): Schedule {
  return { ...schedule, faults: [...schedule.faults, fault] };
}

export function byShape({ target }: Step): string {
  return `${target.nature} ${target.shape}`;
}

export function byOperation({ target }: Step): string {
  return target.operation;
}
