import { measure } from '../analysis/metrics.ts';
import type { RunRecord } from '../record/record.ts';
import { DEFAULT_SCENARIO, FAULT_KINDS, type Scenario } from '../record/scenario.ts';
import { pluralOf } from '../record/workload.ts';
import type { Failure } from '../report/stories.ts';
import { ProblemError } from '../runtime/problem.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { formatSchedule, type Schedule, scenarioOf } from '../search/schedule.ts';
import { type Coverage, Search, type SearchPlan, type SearchProgress } from '../search/search.ts';
import type { Runner } from '../search/tasks.ts';
import { type Check, expectToHold, type SearchSlice, type Tools } from './checks.ts';
import { explainFailure } from './failure.ts';
import type { Lesson } from './lesson.ts';

export interface ExamOptions {
  seed: number;
  /** Search every pair of faults, and then random schedules for this long. */
  deep?: SearchPlan['budget'];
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
}

/** Runs a lesson's checks on one piece of code. `npm run lesson` and vitest both come here. */
export class Examination {
  constructor(
    private readonly lesson: Lesson,
    private readonly system: SystemUnderTest,
    private readonly runner: Runner,
    private readonly options: ExamOptions,
  ) {}

  /** Attempts share nothing, so several may be under way at once. */
  async attempt(check: Check): Promise<Attempt> {
    const { lesson, system, runner, options } = this;
    const search = new Search(runner, system, options.seed, options.onProgress, options.signal);
    const traced: string[] = [];
    let record: RunRecord | undefined;
    let coverage: Coverage | undefined;
    let explained: Pick<Attempt, 'failure' | 'subject'> = {};
    let replay = check.id;

    const trace = async (scenario: Scenario): Promise<RunRecord> => {
      options.signal?.throwIfAborted();
      traced.push(JSON.stringify(scenario));
      record = await runner.run({ system, scenario });
      if (record.problem) throw new ProblemError(record.problem);
      options.onRun?.(record);
      return record;
    };

    const tools: Tools = {
      invariants: lesson.invariants,
      async run(overrides) {
        const { seed } = options;
        const ran = await trace({ ...DEFAULT_SCENARIO, until: 'settled', seed, ...overrides });
        return { ...measure(ran), record: ran };
      },
      search: async (slice) => {
        const { smallest, ...result } = await search.run(this.planFor(slice));
        if (!slice) coverage = result.coverage;
        if (!smallest) return;
        replay = formatSchedule(smallest, pluralOf(lesson.workload));
        const again = await trace(scenarioOf(smallest, lesson.bases, options.seed));
        expectToHold({ record: again }, ...lesson.invariants);
        const message =
          `The schedule ${replay} failed once and passed when it was run again. ` +
          'The service keeps something outside its own memory and its tables.';
        throw new ProblemError({ kind: 'misuse', message });
      },
    };

    try {
      await check.body(tools);
    } catch (error) {
      explained = explainFailure(error, check, record, replay);
    }
    return { record, ...explained, coverage, schedules: [...traced, ...search.passed.keys()] };
  }

  private planFor(slice?: SearchSlice): SearchPlan {
    const { bases, pairs } = this.lesson;
    const { deep } = this.options;
    const singles = {
      bases,
      from: slice?.from ?? Object.keys(bases),
      kinds: slice?.kinds ?? FAULT_KINDS,
      pairs: 0,
    };
    if (slice) return singles;
    if (deep) return { ...singles, pairs: 'all', budget: deep };
    // A run on a server costs tens of times as much, so pairs are left to `deep` there.
    return this.system.store.engine === 'mysql' ? singles : { ...singles, pairs };
  }
}

/** One point of the search, as a check of its own. */
export function replayCheck(id: string, schedule: Schedule, lesson: Lesson, seed: number): Check {
  return {
    id,
    title: 'The rules hold under this schedule',
    body: async ({ run }) =>
      expectToHold(await run(scenarioOf(schedule, lesson.bases, seed)), ...lesson.invariants),
  };
}
