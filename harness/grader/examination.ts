import { measure } from '../analysis/metrics.ts';
import { caveatsOf, hasLockWait, type RunRecord } from '../record/record.ts';
import { DEFAULT_SCENARIO, type Scenario } from '../record/scenario.ts';
import { pluralOf } from '../record/workload.ts';
import type { Failure } from '../report/stories.ts';
import type { Runner } from '../runner/runner.ts';
import { ProblemError } from '../runtime/problem.ts';
import { problemOf } from '../runtime/watchdogs.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { Explorer } from '../search/explorer.ts';
import { formatSchedule, type Schedule, scenarioOf } from '../search/schedule.ts';
import {
  type Coverage,
  Search,
  type SearchPlan,
  type SearchProgress,
  type SearchResult,
} from '../search/search.ts';
import { errorsEndTheTransaction } from './caught-error.ts';
import {
  type Check,
  type CheckHeading,
  expectToHold,
  type SearchSlice,
  type Tools,
  ViolationError,
} from './checks.ts';
import { explainFailure } from './failure.ts';
import type { Lesson } from './lesson.ts';
import { excuseByReference, type Referee } from './reference.ts';

export interface ExamOptions {
  seed: number;
  deep?: SearchPlan['deep'];
  /** Hears that every scripted check has passed, as the search begins. */
  onSearch?(passed: CheckHeading[]): void;
  /** The learner's output goes to the runner's `onLog`. */
  isHeard?: boolean;
  /** Hears each scripted run. */
  onRun?(record: RunRecord): void;
  onProgress?(progress: SearchProgress): void;
  /** Stops between two runs or batches of runs, by throwing the signal's reason. */
  signal?: AbortSignal;
}

export interface Attempt {
  failure?: Failure;
  /** Whom the failure's story follows. */
  subject?: string;
  /** The check's last run: the failing one, if it failed. */
  record?: RunRecord;
  /** A name for each schedule that it ran, scripted or searched. */
  schedules: string[];
  /** Of the whole search, if this check ran it. */
  coverage?: Coverage;
  /** In one of its runs, a statement waited for a lock. */
  waitedForLock?: boolean;
  /** The name of each caveat that it met, with a run that shows it. */
  caveats?: [string, Scenario][];
}

/** What code is held to: a lesson, or a crash test. */
export type Standard = Referee & Pick<Lesson, 'bases' | 'workload' | 'invariants'>;

/** Runs checks and searches on one piece of code. Lessons, vitest and crash tests all come here. */
export class Examination {
  constructor(
    private readonly lesson: Standard,
    private readonly system: SystemUnderTest,
    private readonly runner: Runner,
    private readonly options: ExamOptions,
  ) {}

  /**
   * Attempts share nothing, so several may be under way at once. Unless it `isShown`, only the run
   * that fails has the learner's lines.
   */
  async attempt(check: Check, isShown = true): Promise<Attempt> {
    const { lesson, system, runner, options } = this;
    const { seed, signal, isHeard } = options;
    const explorer = this.newExplorer();
    const scripted: string[] = [];
    const ran: Omit<Attempt, 'schedules'> = {};
    const caveats: [string, Scenario][] = [];
    let replay = check.id;

    const trace = async (scenario: Scenario): Promise<RunRecord> => {
      signal?.throwIfAborted();
      scripted.push(JSON.stringify(scenario));
      const record = await runner.run({ system, scenario, withoutLines: !isShown, isHeard });
      ran.record = record;
      ran.waitedForLock ||= hasLockWait(record);
      for (const { name } of caveatsOf(record)) caveats.push([name, scenario]);
      const problem = problemOf(record);
      if (problem) throw new ProblemError(problem);
      options.onRun?.(record);
      return record;
    };

    const tools: Tools = {
      invariants: lesson.invariants,
      async run(overrides) {
        const record = await trace({ ...DEFAULT_SCENARIO, until: 'settled', seed, ...overrides });
        return { ...measure(record), record };
      },
      search: async (slice) => {
        const {
          findings: [smallest],
          coverage,
        } = await this.search(slice && this.quickPlan(slice), explorer);
        if (!slice) ran.coverage = coverage;
        if (!smallest) return;
        replay = formatSchedule(smallest, pluralOf(lesson.workload));
        isShown = true;
        const again = await trace(scenarioOf(smallest, lesson, seed));
        expectToHold({ record: again }, ...lesson.invariants);
        const message =
          `The schedule ${replay} failed once and passed when it was run again. ` +
          'The service keeps something outside its own memory and its tables.';
        throw new ProblemError({ kind: 'misuse', message });
      },
    };

    try {
      await check.body(tools);
      // Last, so that a harm to someone is told first.
      if (system.store.engine === 'postgres') {
        const isAbort = ([name]: [string, unknown]): boolean =>
          name.startsWith('failed-in-transaction');
        const [, searched] = [...explorer.caveats].find(isAbort) ?? [];
        if (searched) replay = formatSchedule(searched, pluralOf(lesson.workload));
        const scenario = searched ? scenarioOf(searched, lesson, seed) : caveats.find(isAbort)?.[1];
        if (scenario) expectToHold({ record: await trace(scenario) }, errorsEndTheTransaction);
      }
    } catch (error) {
      let cause = error;
      if (error instanceof ViolationError) ran.record = error.record;
      if (!isShown && ran.record && !signal?.aborted && !hasEndedWorker(error, ran.record)) {
        ran.record = await runner.run({ system, scenario: ran.record.scenario });
        if (ran.record.problem) cause = new ProblemError(ran.record.problem);
      }
      Object.assign(ran, explainFailure(cause, check, ran.record, replay));
    }
    const waitedForLock = ran.waitedForLock || explorer.hasWaitedForLock;
    for (const [name, schedule] of explorer.caveats)
      caveats.push([name, scenarioOf(schedule, lesson, seed)]);
    return { ...ran, waitedForLock, caveats, schedules: [...scripted, ...explorer.passed] };
  }

  search(plan?: Partial<SearchPlan>, explorer = this.newExplorer()): Promise<SearchResult> {
    const { lesson, system, runner } = this;
    const { seed, deep, onProgress } = this.options;
    const isExcused = excuseByReference(lesson, system, runner, seed);
    return new Search(
      explorer,
      { space: lesson.space, deep, isExcused, ...plan },
      seed,
      onProgress,
    ).run();
  }

  private newExplorer(): Explorer {
    return new Explorer(this.runner, this.system, this.options.seed, this.options.signal);
  }

  private quickPlan({ from, kinds }: SearchSlice): Partial<SearchPlan> {
    const { space } = this.lesson;
    const bases = Object.entries(space.bases).filter(([name]) => from?.includes(name) ?? true);
    return {
      quick: true,
      space: { ...space, bases: Object.fromEntries(bases), kinds: kinds ?? space.kinds },
    };
  }
}

/** Then the last record is of an earlier run. */
function hasEndedWorker(error: unknown, last: RunRecord): boolean {
  return error instanceof ProblemError && !last.problem;
}

/** One point of the search, as a check of its own. */
export function replayCheck(id: string, schedule: Schedule, lesson: Standard, seed: number): Check {
  return {
    id,
    title: 'The rules hold under this schedule',
    body: async ({ run }) =>
      expectToHold(await run(scenarioOf(schedule, lesson, seed)), ...lesson.invariants),
  };
}
