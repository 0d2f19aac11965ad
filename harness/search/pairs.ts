import { ALL_FAULTS, type FaultKind } from '../record/scenario.ts';
import { pick, type Random } from '../runtime/random.ts';
import { formatSchedule, type Schedule } from './schedule.ts';
import { faultsAt, type Nature, type Target } from './targets.ts';
import type { Explored } from './tasks.ts';

/** One fault for each way in which a step can go wrong. The other kinds repeat a neighbour's. */
const PRINCIPAL_FAULTS: Record<Nature, readonly FaultKind[]> = {
  control: [],
  webhook: ['webhook-twice', 'webhook-late'],
  answer: ['lose-answer'],
  statement: ['fail'],
  autocommit: ['fail', 'commit-unknown', 'crash-after', 'stall-before'],
  commit: ['commit-unknown', 'crash-after', 'stall-before'],
  call: ['refuse', 'lose-reply', 'lose-request', 'slow', 'crash-during', 'stall-before'],
};

export function withFault(
  schedule: Schedule,
  { operation, occurrence }: Pick<Target, 'operation' | 'occurrence'>,
  kind: FaultKind,
): Schedule {
  return { ...schedule, faults: [...schedule.faults, { kind, operation, occurrence }] };
}

/** Each way to add one fault, the plainest kinds first. */
export function extensions(
  { schedule, targets }: Explored,
  kinds: readonly FaultKind[],
): Schedule[] {
  const ranking: readonly FaultKind[] = ALL_FAULTS;
  return targets
    .flatMap(faultsAt)
    .filter(({ kind }) => kinds.includes(kind))
    .sort((a, b) => ranking.indexOf(a.kind) - ranking.indexOf(b.kind))
    .map((fault) => ({ ...schedule, faults: [...schedule.faults, fault] }));
}

export function countExtensions(parents: Explored[], kinds: readonly FaultKind[]): number {
  let count = 0;
  for (const target of parents.flatMap(({ targets }) => targets)) {
    count += faultsAt(target).filter(({ kind }) => kinds.includes(kind)).length;
  }
  return count;
}

export function randomExtension(
  parent: Explored,
  kinds: readonly FaultKind[],
  random: Random,
): Schedule | undefined {
  const target = pick(random, parent.targets);
  return target && pick(random, extensions({ ...parent, targets: [target] }, kinds));
}

/**
 * The pairs whose second fault strikes the recovery from the first: a step, in a situation, that
 * no run without a fault has. Each such step and situation is struck once in each principal way.
 */
export function recoveryPairs(
  bases: Explored[],
  singles: Explored[],
  kinds: readonly FaultKind[],
): Schedule[] {
  const keyOf = ({ shape, situation }: Target): string => `${shape}\n${situation}`;
  const struck = new Set(bases.flatMap(({ targets }) => targets.map(keyOf)));
  return singles.flatMap(({ schedule, targets }) =>
    targets.flatMap((target) => {
      if (target.isIdle || struck.has(keyOf(target))) return [];
      struck.add(keyOf(target));
      return PRINCIPAL_FAULTS[target.nature]
        .filter((kind) => kinds.includes(kind))
        .map((kind) => withFault(schedule, target, kind));
    }),
  );
}

/** The `first` pairs, and then `more` of the others, drawn at random. */
export function withMorePairs(
  first: Schedule[],
  more: number,
  singles: Explored[],
  kinds: readonly FaultKind[],
  random: Random,
): Schedule[] {
  const chosen = new Map(first.map((pair) => [formatSchedule(pair), pair]));
  const total = first.length + more;
  // Drawing would find mostly what it has found before.
  if (total >= countExtensions(singles, kinds) / 2) {
    const others = singles.flatMap((single) => extensions(single, kinds));
    return [...first, ...others.filter((it) => !chosen.has(formatSchedule(it)))].slice(0, total);
  }
  while (chosen.size < total) {
    const pair = randomExtension(pick(random, singles) as Explored, kinds, random);
    if (pair) chosen.set(formatSchedule(pair), pair);
  }
  return [...chosen.values()];
}
