import { type FaultKind, IN_TIME_MS, WATCH_MS } from '../record/scenario.ts';
import { createRandom, pick, randomInt } from '../runtime/random.ts';
import { combinedSchedules, crossedBases } from './combined.ts';
import type { Explorer, Trial } from './explorer.ts';
import {
  countExtensions,
  extensions,
  randomExtension,
  recoveryPairs,
  withMorePairs,
} from './pairs.ts';
import { relapses } from './recoveries.ts';
import { type Bases, formatSchedule, type Schedule } from './schedule.ts';
import type { Explored } from './tasks.ts';
import { OVERLAYS, type Variation } from './variations.ts';
import { furtherSchedules, type Outset, variedSchedules } from './varied.ts';

export interface SearchPlan {
  bases: Bases;
  /** The bases to start from. */
  from: string[];
  kinds: readonly FaultKind[];
  /** How many pairs to try beyond those that strike a recovery. Absent: no pairs at all. */
  otherPairs?: number;
  /** Absent: load, timing and the length of faults stay as the bases have them. */
  vary?: {
    subject: Outset['subject'];
    dispensable?: Outset['dispensable'];
    except: readonly Variation[];
    isExcused?: Trial['isExcused'];
    /** After the watch of a new settled state, a long time passes. */
    agesEachState?: boolean;
    /** Absent: bounds are reached one at a time. */
    combined?: Pick<Trial, 'isExcused'>;
    /** Replaces the schedules of each round, for a system that not all of them suit. */
    adapt?(schedules: Schedule[], round: number): Schedule[];
  };
  /** The bases decide what is sent, so no schedule may have more requests. */
  isLoadFixed?: boolean;
  /** How long to go on with random schedules after the pairs. */
  budget?: { schedules: number } | { ms: number };
}

export type SearchPhase = 'bases' | 'singles' | 'variations' | 'pairs' | 'random' | 'watched';

export interface SearchProgress {
  phase: SearchPhase;
  done: number;
  total: number;
}

/** Schedules that ran in each phase, up to the first failure. */
export interface Coverage extends Record<SearchPhase, number> {
  possiblePairs: number;
  /** Of the pairs, those whose second fault strikes the recovery from the first. */
  recoveryPairs: number;
}

export interface SearchResult {
  coverage: Coverage;
  /** No fault, request or jitter can be taken from it without the failure going too. */
  smallest?: Schedule;
}

/** The default search adds this many pairs, chosen by the seed, to those that strike a recovery. */
export const OTHER_PAIRS = 200;
/** Longer than a call can take. A run whose settled state is new runs again, for the full watch. */
const BRIEF_WATCH_MS = 12_000;
const OTHER_SEEDS = 100;
const RANDOM_BATCH = 100;
const MAX_RANDOM_FAULTS = 4;
const MAX_RANDOM_REQUESTS = 5;
/** Loads that mean the same with fewer requests. */
const SCALABLE_LOADS: Variation[] = ['slow-calls', 'trickle', 'rush', 'all-declined', 'crowd'];

/**
 * Looks for a schedule that breaks an invariant: no fault, one, other loads and timings, two, then
 * many. Results are read in order, so the outcome does not depend on the number of workers.
 */
export class Search {
  private readonly coverage: Coverage = {
    bases: 0,
    singles: 0,
    variations: 0,
    pairs: 0,
    random: 0,
    watched: 0,
    possiblePairs: 0,
    recoveryPairs: 0,
  };
  /** The settled states that were watched, alone and with each mishap. */
  private readonly watched = new Set<string>();
  private failing?: Schedule;

  constructor(
    private readonly explorer: Explorer,
    private readonly plan: SearchPlan,
    private readonly seed: number,
    private readonly onProgress: (progress: SearchProgress) => void = () => {},
  ) {}

  async run(): Promise<SearchResult> {
    const { plan, coverage } = this;
    const { kinds, otherPairs, budget } = plan;
    const starts = plan.from.map((base) => ({ base, faults: [] }));
    const bases = await this.phase('bases', starts);
    const crossed = await this.combine(bases, crossedBases);
    const singles = await this.phase(
      'singles',
      bases.flatMap((base) => extensions(base, kinds)),
    );
    const varied = await this.vary(bases, singles);
    coverage.possiblePairs = countExtensions(singles, kinds);
    if (otherPairs !== undefined && !this.failing) {
      const first = recoveryPairs(bases, singles, kinds);
      coverage.recoveryPairs = first.length;
      const random = createRandom(this.seed, 'pairs');
      await this.phase('pairs', withMorePairs(first, otherPairs, singles, kinds, random));
    }
    // After the pairs, since these runs are long and their stories are harder to follow.
    const combined = await this.combine(bases, (outset) =>
      combinedSchedules(outset, singles, varied, crossed),
    );
    await this.combine(bases, () => relapses(combined));
    if (budget) await this.searchAtRandom(budget);
    return { coverage, smallest: this.failing && (await this.shrink(this.failing)) };
  }

  /** Returns the runs of its first round. */
  private async vary(runs: Explored[], singles: Explored[]): Promise<Explored[]> {
    const { vary } = this.plan;
    const outset = this.outsetOf(runs);
    if (!vary || !outset) return [];
    const tryOut = (schedules: Schedule[], round: number): Promise<Explored[]> =>
      this.tryVaried(vary.adapt?.(schedules, round) ?? schedules, vary.isExcused);
    const varied = await tryOut(variedSchedules(outset), 1);
    const drawing = [...runs, ...singles, ...varied].filter(({ drewRandom }) => drewRandom);
    await tryOut([...furtherSchedules(outset, singles, varied), ...this.onOtherSeeds(drawing)], 2);
    return varied;
  }

  private async combine(
    runs: Explored[],
    schedulesOf: (outset: Outset) => Schedule[],
  ): Promise<Explored[]> {
    const combined = this.plan.vary?.combined;
    const outset = this.outsetOf(runs);
    return combined && outset ? this.tryVaried(schedulesOf(outset), combined.isExcused) : [];
  }

  private outsetOf([first, ...others]: Explored[]): Outset | undefined {
    const { bases, vary } = this.plan;
    if (!vary || !first || this.failing) return undefined;
    return {
      bases,
      runs: [first, ...others],
      subject: vary.subject,
      dispensable: vary.dispensable,
    };
  }

  private tryVaried(schedules: Schedule[], isExcused: Trial['isExcused']): Promise<Explored[]> {
    const except = this.plan.vary?.except ?? [];
    const wanted = schedules.filter(
      ({ variation, overlay }) => !except.some((it) => it === variation || it === overlay),
    );
    const distinct = new Map(wanted.map((it) => [formatSchedule(it), it]));
    return this.phase('variations', [...distinct.values()], isExcused);
  }

  private onOtherSeeds(runs: Explored[]): Schedule[] {
    const random = createRandom(this.seed, 'seeds');
    const light = runs.filter(
      ({ schedule }) => !['backlog', 'stuck', 'crowd'].includes(`${schedule.variation}`),
    );
    return Array.from({ length: light.length > 0 ? OTHER_SEEDS : 0 }, (_, index) => ({
      ...(pick(random, light) as Explored).schedule,
      seed: this.seed + 1 + index,
    }));
  }

  /** Several requests on uneven timing, gaining one fault after another at boundaries they crossed. */
  private async searchAtRandom(budget: NonNullable<SearchPlan['budget']>): Promise<void> {
    const { plan, coverage } = this;
    const random = createRandom(this.seed, 'random schedules');
    const startedAt = performance.now();
    const total = 'ms' in budget ? budget.ms : budget.schedules;
    const spent = (): number => ('ms' in budget ? performance.now() - startedAt : coverage.random);
    let batch: Schedule[] = [];
    while (spent() < total && !this.failing) {
      if (batch.length === 0) {
        batch = Array.from({ length: RANDOM_BATCH }, () => ({
          base: pick(random, plan.from) as string,
          requests: plan.isLoadFixed ? undefined : 2 + randomInt(random, MAX_RANDOM_REQUESTS - 1),
          jitter: randomInt(random, 2 ** 31),
          faults: [],
        }));
      }
      const explored = await this.phase(
        'random',
        'ms' in budget ? batch : batch.slice(0, total - spent()),
      );
      this.onProgress({ phase: 'random', done: Math.min(spent(), total), total });
      batch = explored
        .filter(({ schedule }) => schedule.faults.length < MAX_RANDOM_FAULTS)
        .flatMap((parent) => randomExtension(parent, plan.kinds, random) ?? []);
    }
  }

  /** Returns nothing once any schedule has failed. */
  private async phase(
    name: SearchPhase,
    schedules: Schedule[],
    isExcused?: Trial['isExcused'],
  ): Promise<Explored[]> {
    const isBrief = name !== 'bases';
    const trial = { isExcused, showsProgress: name !== 'random' };
    const explored = await this.explore(
      name,
      schedules,
      isBrief ? BRIEF_WATCH_MS : WATCH_MS,
      trial,
    );
    const [fully, briefly] = this.unwatched(explored);
    if (isBrief) {
      const aged = fully.filter((it) => this.canAge(it));
      const others = fully.filter((it) => !aged.includes(it));
      // Such a run has the full watch before its long time passes.
      const later = aged.map((it): Schedule => ({ ...it, variation: 'much-later' }));
      await this.explore('watched', others, WATCH_MS, trial);
      await this.explore('watched', [...later, ...briefly], IN_TIME_MS, trial);
    }
    return this.failing ? [] : explored;
  }

  /** A late call would land after the long time, and so in another state. */
  private canAge({ variation, faults }: Schedule): boolean {
    const isPlain = !variation && faults.every(({ kind }) => kind !== 'late');
    return isPlain && !!this.plan.vary?.agesEachState;
  }

  /** The first run to end in each new state, and the first to reach it through each new mishap. */
  private unwatched(explored: Explored[]): [Schedule[], Schedule[]] {
    const { watched } = this;
    const [byState, byMishap]: [Schedule[], Schedule[]] = [[], []];
    for (const { schedule, ending } of explored) {
      if (!ending) continue;
      const { state, mishaps } = ending;
      const keys = [state, ...mishaps.map((mishap) => `${state} ${mishap}`)];
      if (!watched.has(state)) byState.push(schedule);
      else if (keys.some((key) => !watched.has(key))) byMishap.push(schedule);
      for (const key of keys) watched.add(key);
    }
    return [byState, byMishap];
  }

  private async explore(
    phase: SearchPhase,
    schedules: Schedule[],
    watchMs: number,
    { isExcused, showsProgress }: Pick<Trial, 'isExcused'> & { showsProgress: boolean },
  ): Promise<Explored[]> {
    if (this.failing) return [];
    const total = schedules.length;
    const explored = await this.explorer.run(schedules, {
      bases: this.plan.bases,
      watchMs,
      isExcused,
      wantTargets: phase !== 'pairs' && phase !== 'watched',
      onProgress: showsProgress ? (done) => this.onProgress({ phase, done, total }) : undefined,
    });
    this.failing = schedules[explored.length];
    this.coverage[phase] += explored.length + (this.failing ? 1 : 0);
    return explored;
  }

  private async shrink(failing: Schedule): Promise<Schedule> {
    const candidates = simplifications(failing);
    const trial = { bases: this.plan.bases, wantTargets: false };
    const smaller = candidates[(await this.explorer.run(candidates, trial)).length];
    return smaller ? this.shrink(smaller) : failing;
  }
}

function simplifications(schedule: Schedule): Schedule[] {
  const { requests = 1, jitter, faults } = schedule;
  const fewerFaults = faults.map((dropped) => faults.filter((fault) => fault !== dropped));
  // With fewer requests the same boundary comes sooner.
  const earlierFaults = faults.flatMap((moved, index) =>
    schedule.requests !== undefined && typeof moved.occurrence === 'number' && moved.occurrence > 1
      ? [1, moved.occurrence - 1].map((occurrence) => faults.with(index, { ...moved, occurrence }))
      : [],
  );
  const isScalable = SCALABLE_LOADS.some((load) => load === schedule.variation);
  const fewer = schedule.requests === undefined && isScalable ? 3 : Math.max(0, requests - 1);
  return [
    ...(schedule.overlay ? [{ ...schedule, overlay: undefined }] : []),
    ...(OVERLAYS.some((it) => it === schedule.variation)
      ? [{ ...schedule, variation: undefined }]
      : []),
    ...fewerFaults.map((kept) => ({ ...schedule, faults: kept })),
    ...Array.from({ length: fewer }, (_, index) => ({ ...schedule, requests: index + 1 })),
    ...(jitter === undefined ? [] : [{ ...schedule, jitter: undefined }]),
    ...earlierFaults.map((moved) => ({ ...schedule, faults: moved })),
  ];
}
