import { FAULT_KINDS, type FaultKind } from '../record/scenario.ts';
import { createRandom, pick, type Random, randomInt } from '../runtime/random.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { type Bases, formatSchedule, type Schedule } from './schedule.ts';
import { faultsAt, type Target } from './targets.ts';
import type { Runner, ScheduleResult } from './tasks.ts';

export interface SearchPlan {
  bases: Bases;
  /** The bases to start from. */
  from: string[];
  kinds: readonly FaultKind[];
  /** How many pairs of faults to sample. */
  pairs: number | 'all';
  /** How long to go on with random schedules after the pairs. */
  budget?: { schedules: number } | { ms: number };
}

export type SearchPhase = 'bases' | 'singles' | 'pairs' | 'random';

export interface SearchProgress {
  phase: SearchPhase;
  done: number;
  total: number;
}

/** Schedules that ran in each phase, up to the first failure, and the pairs that there are. */
export type Coverage = Record<SearchPhase, number> & { possiblePairs: number };

export interface SearchResult {
  coverage: Coverage;
  /** No fault, request or jitter can be taken from it without the failure going too. */
  smallest?: Schedule;
}

interface Explored {
  schedule: Schedule;
  targets: Target[];
}

const CHUNK = 20;
const RANDOM_BATCH = 100;
const MAX_RANDOM_FAULTS = 4;
const MAX_RANDOM_REQUESTS = 5;

/**
 * Looks for a schedule that breaks an invariant: none, one, two, then many faults. Results are
 * read in the order of their schedules, so the outcome does not depend on the number of workers.
 */
export class Search {
  /** Every schedule that has passed, by its text. Later searches do not run it again. */
  readonly passed = new Map<string, Target[] | undefined>();

  constructor(
    private readonly runner: Runner,
    private readonly system: SystemUnderTest,
    private readonly seed: number,
    private readonly onProgress: (progress: SearchProgress) => void = () => {},
    private readonly signal?: AbortSignal,
  ) {}

  async run(plan: SearchPlan): Promise<SearchResult> {
    const coverage: Coverage = { bases: 0, singles: 0, pairs: 0, random: 0, possiblePairs: 0 };
    let failing: Schedule | undefined;
    const phase = async (name: SearchPhase, schedules: Schedule[]): Promise<Explored[]> => {
      if (failing) return [];
      const explored = await this.explore(plan, schedules, name);
      failing = schedules[explored.length];
      coverage[name] += explored.length + (failing ? 1 : 0);
      return failing ? [] : explored;
    };

    const starts = plan.from.map((base) => ({ base, faults: [] }));
    const bases = await phase('bases', starts);
    const singles = await phase(
      'singles',
      bases.flatMap((base) => extensions(base, plan.kinds)),
    );
    coverage.possiblePairs = countExtensions(singles, plan.kinds);
    await phase('pairs', this.choosePairs(singles, plan, coverage.possiblePairs));
    if (plan.budget) {
      await this.searchAtRandom(
        plan,
        plan.budget,
        (schedules) => phase('random', schedules),
        coverage,
      );
    }
    return { coverage, smallest: failing && (await this.shrink(plan, failing)) };
  }

  private choosePairs(singles: Explored[], plan: SearchPlan, possible: number): Schedule[] {
    const { pairs, kinds } = plan;
    if (pairs === 'all' || pairs >= possible / 2) {
      const all = singles.flatMap((single) => extensions(single, kinds));
      return pairs === 'all' ? all : all.slice(0, pairs);
    }
    const random = createRandom(this.seed, 'pairs');
    const chosen = new Map<string, Schedule>();
    while (chosen.size < pairs) {
      const pair = randomExtension(pick(random, singles) as Explored, kinds, random);
      if (pair) chosen.set(formatSchedule(pair), pair);
    }
    return [...chosen.values()];
  }

  /** Several requests on uneven timing, gaining one fault after another at boundaries they crossed. */
  private async searchAtRandom(
    plan: SearchPlan,
    budget: NonNullable<SearchPlan['budget']>,
    explore: (schedules: Schedule[]) => Promise<Explored[]>,
    coverage: Coverage,
  ): Promise<void> {
    const random = createRandom(this.seed, 'random schedules');
    const startedAt = performance.now();
    const total = 'ms' in budget ? budget.ms : budget.schedules;
    const spent = (): number => ('ms' in budget ? performance.now() - startedAt : coverage.random);
    let batch: Schedule[] = [];
    while (spent() < total) {
      if (batch.length === 0) {
        batch = Array.from({ length: RANDOM_BATCH }, () => ({
          base: pick(random, plan.from) as string,
          requests: 2 + randomInt(random, MAX_RANDOM_REQUESTS - 1),
          jitter: randomInt(random, 2 ** 31),
          faults: [],
        }));
      }
      const explored = await explore('ms' in budget ? batch : batch.slice(0, total - spent()));
      if (explored.length === 0) return;
      this.onProgress({ phase: 'random', done: Math.min(spent(), total), total });
      batch = explored
        .filter(({ schedule }) => schedule.faults.length < MAX_RANDOM_FAULTS)
        .flatMap((parent) => randomExtension(parent, plan.kinds, random) ?? []);
    }
  }

  private async shrink(plan: SearchPlan, failing: Schedule): Promise<Schedule> {
    // Everything smaller than a single or a pair has passed already.
    if (failing.requests === undefined && failing.jitter === undefined) return failing;
    const candidates = simplifications(failing);
    const smaller = candidates[(await this.explore(plan, candidates)).length];
    return smaller ? this.shrink(plan, smaller) : failing;
  }

  /** Returns the schedules before the first that fails. */
  private async explore(
    { bases }: SearchPlan,
    schedules: Schedule[],
    phase?: SearchPhase,
  ): Promise<Explored[]> {
    const { runner, system, seed, passed } = this;
    const wantTargets = phase !== 'pairs' && phase !== undefined;
    const names = schedules.map((schedule) => formatSchedule(schedule));
    const isKnown = (name = ''): boolean => (wantTargets ? !!passed.get(name) : passed.has(name));
    const unknown = schedules.filter((_, index) => !isKnown(names[index]));
    const fresh = new Map<Schedule, Target[]>();

    const inFlight: Promise<ScheduleResult[]>[] = [];
    let sent = 0;
    let isFailing = false;
    while (!isFailing && fresh.size < unknown.length) {
      this.signal?.throwIfAborted();
      // One more than there are workers, so that none idles while its last result is read.
      for (; sent < unknown.length && inFlight.length <= runner.width; sent += CHUNK) {
        const chunk = unknown.slice(sent, sent + CHUNK);
        inFlight.push(runner.tryAll({ system, bases, seed, schedules: chunk, wantTargets }));
        // Those after a failure are never awaited.
        inFlight.at(-1)?.catch(() => {});
      }
      for (const { broken, targets } of (await inFlight.shift()) ?? []) {
        if (broken) isFailing = true;
        else fresh.set(unknown[fresh.size] as Schedule, targets);
      }
      if (phase && phase !== 'random') {
        this.onProgress({ phase, done: fresh.size, total: unknown.length });
      }
    }

    const explored: Explored[] = [];
    for (const [index, schedule] of schedules.entries()) {
      const name = names[index] as string;
      const targets = fresh.get(schedule) ?? (isKnown(name) ? (passed.get(name) ?? []) : undefined);
      if (!targets) break;
      // Only bases and singles are extended by a later search; keeping the rest would cost memory.
      passed.set(name, phase === 'bases' || phase === 'singles' ? targets : passed.get(name));
      explored.push({ schedule, targets });
    }
    return explored;
  }
}

/** Each way to add one fault, the plainest kinds first. */
function extensions({ schedule, targets }: Explored, kinds: readonly FaultKind[]): Schedule[] {
  return targets
    .flatMap(faultsAt)
    .filter(({ kind }) => kinds.includes(kind))
    .sort((a, b) => FAULT_KINDS.indexOf(a.kind) - FAULT_KINDS.indexOf(b.kind))
    .map((fault) => ({ ...schedule, faults: [...schedule.faults, fault] }));
}

function countExtensions(parents: Explored[], kinds: readonly FaultKind[]): number {
  let count = 0;
  for (const target of parents.flatMap(({ targets }) => targets)) {
    count += faultsAt(target).filter(({ kind }) => kinds.includes(kind)).length;
  }
  return count;
}

function randomExtension(
  { schedule, targets }: Explored,
  kinds: readonly FaultKind[],
  random: Random,
): Schedule | undefined {
  const target = pick(random, targets);
  return target && pick(random, extensions({ schedule, targets: [target] }, kinds));
}

function simplifications(schedule: Schedule): Schedule[] {
  const { requests = 1, jitter, faults } = schedule;
  const fewerFaults = faults.map((dropped) => faults.filter((fault) => fault !== dropped));
  const earlierFaults = faults.flatMap((moved, index) =>
    typeof moved.occurrence === 'number' && moved.occurrence > 1
      ? [1, moved.occurrence - 1].map((occurrence) => faults.with(index, { ...moved, occurrence }))
      : [],
  );
  return [
    ...fewerFaults.map((kept) => ({ ...schedule, faults: kept })),
    ...Array.from({ length: requests - 1 }, (_, index) => ({ ...schedule, requests: index + 1 })),
    ...(jitter === undefined ? [] : [{ ...schedule, jitter: undefined }]),
    // With fewer requests the same boundary comes sooner.
    ...earlierFaults.map((moved) => ({ ...schedule, faults: moved })),
  ];
}
