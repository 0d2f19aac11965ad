import { IN_TIME_MS, WATCH_MS } from '../record/scenario.ts';
import { createRandom, pick } from '../runtime/random.ts';
import { coincidences } from './coincidences.ts';
import { unwatched } from './endings.ts';
import type { Explorer, Trial } from './explorer.ts';
import { mostDifferent } from './findings.ts';
import { randomPoints, withRandomFault } from './random-points.ts';
import * as rules from './rules.ts';
import { formatSchedule, isPlain, type Schedule } from './schedule.ts';
import { shrink } from './shrink.ts';
import { contains, type Space, withAge } from './space.ts';
import { faultsAt, type Target } from './targets.ts';
import { type Explored, PROBLEM } from './trial.ts';

export type Budget = { schedules: number } | { ms: number };

export interface SearchPlan {
  space: Space;
  /** Single faults only. */
  quick?: boolean;
  /** Every length and pair of faults, or only a sample of so many pairs; then random points for this long. */
  deep?: Budget & { pairs?: number };
  /** The search goes on after a failure, to list up to so many. Default: 1. */
  findings?: number;
  /** Asked about a schedule that fails. If so, it does not count. */
  isExcused?(schedule: Schedule): Promise<boolean>;
}

const PHASES = ['bases', 'singles', 'variations', 'pairs', 'random', 'watched'] as const;
const COUNTS = [...PHASES, 'possiblePairs', 'recoveryPairs'] as const;
export type SearchPhase = (typeof PHASES)[number];
/** The schedules that ran in each phase; how many pairs there are, and how many strike a recovery. */
export type Coverage = Record<(typeof COUNTS)[number], number>;

export interface SearchProgress {
  phase: SearchPhase;
  done: number;
  total: number;
}

export interface SearchResult {
  coverage: Coverage;
  /** Schedules that fail, each as plain as it can be. */
  findings: Schedule[];
}

/** Longer than a call can take. A run whose settled state is new runs again, for the full watch. */
const BRIEF_WATCH_MS = 12_000;
const OTHER_SEEDS = 100;

/** Looks for schedules that break a rule. Its outcome does not depend on the number of workers. */
export class Search {
  private readonly coverage = Object.fromEntries(COUNTS.map((it) => [it, 0])) as Coverage;
  private readonly tried = new Set<string>();
  /** The settled states that were watched, alone and with each error that led to them. */
  private readonly watched = new Set<string>();
  private readonly failures: (Explored & Trial)[] = [];
  private isOver = false;

  constructor(
    private readonly explorer: Explorer,
    private readonly plan: SearchPlan,
    private readonly seed: number,
    private readonly onProgress: (progress: SearchProgress) => void = () => {},
  ) {}

  async run(): Promise<SearchResult> {
    const { coverage, failures, plan } = this;
    // What ends the search late, such as an endless loop, takes nothing from a failure before it.
    await this.followRules().catch((error: unknown) => {
      if (failures.length === 0) throw error;
    });
    const shrunk: Explored[] = [];
    for (const failure of mostDifferent(failures, plan.findings ?? 1))
      shrunk.push(await this.shrink(failure));
    return { coverage, findings: mostDifferent(shrunk, shrunk.length).map((it) => it.schedule) };
  }

  private async followRules(): Promise<void> {
    const { space, quick, deep } = this.plan;
    const { coverage } = this;
    const starts = Object.keys(space.bases).map((base) => ({ base, setting: {}, faults: [] }));
    const bases = await this.phase('bases', starts);
    const singles = await this.phase('singles', bases.flatMap(rules.everyFault));
    const count = (it: Target): number =>
      faultsAt(it).filter(({ kind }) => space.kinds.includes(kind)).length;
    coverage.possiblePairs = singles
      .flatMap((it) => it.targets)
      .reduce((sum, it) => sum + count(it), 0);
    if (quick || !bases[0]) return;

    const usual = [...bases, ...singles];
    const values = [...rules.eachValue(space, bases), ...rules.eachExtent(space, bases)];
    const alone = await this.phase('variations', values);
    await this.phase('pairs', rules.recoveries(bases, singles), false);
    coverage.recoveryPairs = coverage.pairs;
    const together = await this.phase('variations', [
      ...rules.oncePerStep(space, [...usual, ...alone]),
      ...rules.faultsUnderValues(space, bases[0], alone),
      ...rules.eachPair(space),
    ]);
    const all = [...usual, ...alone, ...together];
    const rare = [...rules.rareSteps(usual, alone), ...coincidences(space, all)];
    await this.phase('variations', [...rare, ...this.onOtherSeeds(all)], false);
    if (!deep) return;

    if (!deep.pairs) await this.phase('variations', rules.eachLength(alone), false);
    const stride = Math.ceil(coverage.possiblePairs / (deep.pairs ?? Infinity)) || 1;
    const pairs = singles.flatMap(rules.everyFault).filter((_, index) => index % stride === 0);
    await this.phase('pairs', pairs, false);
    await this.searchAtRandom(deep);
  }

  private onOtherSeeds(runs: Explored[]): Schedule[] {
    const random = createRandom(this.seed, 'seeds');
    const drawing = runs.filter(({ drewRandom, schedule }) => drewRandom && isPlain(schedule));
    return Array.from({ length: drawing.length > 0 ? OTHER_SEEDS : 0 }, (_, index) => ({
      ...(pick(random, drawing) as Explored).schedule,
      setting: { seed: `seed:${this.seed + 1 + index}` },
    }));
  }

  /** Each point gains one fault after another, at boundaries that it crossed. */
  private async searchAtRandom(budget: Budget): Promise<void> {
    const { space } = this.plan;
    const random = createRandom(this.seed, 'random schedules');
    const startedAt = performance.now();
    const total = 'ms' in budget ? budget.ms : budget.schedules;
    const spent = (): number =>
      'ms' in budget ? performance.now() - startedAt : this.coverage.random;
    let batch: Schedule[] = [];
    while (spent() < total && !this.isOver) {
      if (batch.length === 0) batch = randomPoints(space, random);
      if ('schedules' in budget) batch = batch.slice(0, total - spent());
      const runs = await this.phase('random', batch);
      this.onProgress({ phase: 'random', done: Math.min(spent(), total), total });
      batch = runs.flatMap((run) => withRandomFault(space, run, random) ?? []);
    }
  }

  /** Runs those that are new, watches how they ended, and returns the runs that passed. */
  private async phase(name: SearchPhase, all: Schedule[], wantTargets = true): Promise<Explored[]> {
    const { space } = this.plan;
    const isNew = (text: string): boolean => !this.tried.has(text) && !!this.tried.add(text);
    // A random point may come twice, and still counts against its budget.
    const fresh = all.filter(
      (it) => contains(space, it) && (isNew(formatSchedule(it)) || name === 'random'),
    );
    const watchMs = name === 'bases' ? WATCH_MS : BRIEF_WATCH_MS;
    const runs = await this.explore(name, fresh, { watchMs, wantTargets });
    const [byState, byError] = unwatched(runs, this.watched);
    if (name === 'bases') return runs;
    const aged = byState.map((it) => withAge(space, it));
    await this.explore('watched', aged, { watchMs: WATCH_MS });
    await this.explore('watched', byError, { watchMs: IN_TIME_MS });
    return runs;
  }

  private async explore(phase: SearchPhase, list: Schedule[], trial: Trial): Promise<Explored[]> {
    const { space, isExcused, findings = 1 } = this.plan;
    const passed: Explored[] = [];
    let done = 0;
    for await (const run of this.explorer.run(this.isOver ? [] : list, space.bases, trial)) {
      this.coverage[phase]++;
      if (phase !== 'random') this.onProgress({ phase, done: ++done, total: list.length });
      if (!run.broken) passed.push(run);
      if (!run.broken || (await isExcused?.(run.schedule))) continue;
      if (run.broken !== PROBLEM || this.failures.length === 0)
        this.failures.push({ ...run, ...trial });
      const brokenRules = new Set(this.failures.map((it) => it.broken));
      this.isOver = run.broken === PROBLEM || brokenRules.size >= findings;
      if (this.isOver) return [];
    }
    return passed;
  }

  private shrink(failure: Explored & Trial): Promise<Explored> {
    const { space, isExcused } = this.plan;
    const failing = this.failures.map(({ schedule }) => formatSchedule(schedule));
    const plainest = Object.keys(space.bases).find((it) => !failing.includes(it));
    return shrink(failure, plainest ?? failure.schedule.base, async (schedules) => {
      const within = schedules.filter((it) => contains(space, it));
      for await (const run of this.explorer.run(within, space.bases, { watchMs: failure.watchMs }))
        if (run.broken === failure.broken && !(await isExcused?.(run.schedule))) return run;
      return undefined;
    });
  }
}
