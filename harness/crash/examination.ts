import { plural } from '../analysis/format.ts';
import type { ServerAddress } from '../db/engine.ts';
import { ViolationError } from '../grader/checks.ts';
import { explainFailure } from '../grader/failure.ts';
import type { Workbench } from '../grader/workbench.ts';
import type { RunRecord } from '../record/record.ts';
import { findViolation } from '../record/rule.ts';
import { formatSteps } from '../report/step-lines.ts';
import { type Step, stepsOf } from '../report/steps.ts';
import type { Failure } from '../report/stories.ts';
import { plain } from '../report/text.ts';
import { problemOf } from '../runtime/watchdogs.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { ALIKE_STRUCK } from '../search/alike-steps.ts';
import { Explorer } from '../search/explorer.ts';
import { type Bases, formatSchedule, type Schedule, scenarioOf } from '../search/schedule.ts';
import { type Coverage, Search, type SearchProgress } from '../search/search.ts';
import { targetsOf } from '../search/targets.ts';
import { UsageError } from '../usage-error.ts';
import { type CalmRun, calmRunOf, whyUntested } from './calm-run.ts';
import type { Definition } from './crash-file.ts';
import { migrate } from './migrate/migrate.ts';
import { basesOf, type Depth, faultsOff, planOf } from './plan.ts';
import { createTemplate, type Template } from './postgres/template.ts';
import { invariants, workload } from './workload.ts';
import type { CrashSetup } from './world.ts';

export interface Scope {
  withNoFault: CalmRun[];
  faultsOff: string[];
  rulesOff: string[];
}

export interface Verdict {
  schedules: number;
  coverage?: Coverage;
  failure?: Failure;
  /** What a search that passed has tested, and what it has not. */
  scope?: Scope;
  /** The run that failed, or else the first. */
  record: RunRecord;
}

const NOT_REPEATABLE =
  'Something that it depends on is outside the simulation: a real file that changes, ' +
  'a value that the server makes up, or real I/O in a handler.';

/** Searches or replays one crash test. Throws `UsageError` wherever there can be no verdict. */
export class CrashExamination {
  readonly bases: Bases;

  private constructor(
    private readonly test: Definition,
    private readonly workbench: Workbench,
    private readonly system: SystemUnderTest,
    private readonly seed: number,
    /** What was assumed of the test. */
    readonly notice?: string,
  ) {
    this.bases = basesOf(test);
  }

  static async prepare(
    file: string,
    test: Definition,
    workbench: Workbench,
    seed: number,
  ): Promise<CrashExamination> {
    const store = workbench.store.address as ServerAddress;
    const schema = {
      path: test.schema,
      user: userOf(test.env?.DATABASE_URL),
      migrate: test.migrate && ((template: Template) => migrate(file, test, template)),
    };
    const setup: CrashSetup = { file, template: await createTemplate(store, schema) };
    const source = { url: new URL('world.ts', import.meta.url).href };
    return new CrashExamination(
      test,
      workbench,
      { source, bundles: [], store, setup },
      seed,
      setup.template.notice,
    );
  }

  async search(depth: Depth, onProgress?: (progress: SearchProgress) => void): Promise<Verdict> {
    const { test, bases, workbench, system, seed } = this;
    for (const base of Object.values(bases)) base.strikesAllAlike = !!depth.deep;
    const records: RunRecord[] = [];
    let untested: UsageError | undefined;
    for (const base of Object.keys(bases)) {
      const schedule = { base, faults: [] };
      const record = await this.rehearse(schedule);
      records.push(record);
      const reason = whyUntested(record);
      if (reason) untested = new UsageError('nothing-tested', reason.message);
      if (reason && !reason.mayFindMore) throw untested;
      if (record.breach) return { ...(await this.replay(schedule)), schedules: records.length };
    }

    const search = new Search(
      new Explorer(workbench.runner, system, seed),
      planOf(test, bases, depth),
      seed,
      onProgress,
    );
    const { coverage, smallest } = await search.run();
    const schedules =
      coverage.bases + coverage.singles + coverage.variations + coverage.pairs + coverage.random;
    if (!smallest && untested) throw untested;
    if (!smallest)
      return {
        schedules,
        coverage,
        record: records[0] as RunRecord,
        scope: this.scopeOf(records, depth),
      };
    const verdict = await this.replay(smallest);
    if (verdict.failure) return { ...verdict, schedules, coverage };
    const message = `The schedule ${formatSchedule(smallest)} failed once, and passed when it was run again. ${NOT_REPEATABLE}`;
    throw new UsageError('does-not-repeat', message);
  }

  async replay(schedule: Schedule, isHeard = false): Promise<Verdict> {
    const record = await this.trace(schedule, { isHeard });
    const violation = findViolation(record, invariants);
    if (!violation) return { schedules: 1, record };
    const heading = { id: schedule.base, title: schedule.base };
    const { failure } = explainFailure(
      new ViolationError(violation, record),
      heading,
      record,
      this.wordFor(schedule),
    );
    // The lessons' questions speak of the kit.
    return {
      schedules: 1,
      record,
      failure: { ...failure, question: undefined },
    };
  }

  private scopeOf(records: RunRecord[], depth: Depth): Scope {
    const struckIn = (record: RunRecord, strikesAllAlike?: boolean): number =>
      targetsOf({ ...record, scenario: { ...record.scenario, strikesAllAlike } }, []).length;
    const spared = records.reduce(
      (sum, it) => sum + struckIn(it, true) - struckIn(it, !!depth.deep),
      0,
    );
    const alike = `faults at ${plural(spared, 'step')} like ${ALIKE_STRUCK + 1} that were struck (deep)`;
    return {
      withNoFault: records.map(calmRunOf),
      faultsOff: [...faultsOff(this.test, depth), ...(spared > 0 ? [alike] : [])],
      rulesOff: this.test.allow ?? [],
    };
  }

  /** Runs a scenario twice with no fault, and finds out whether it needs a second instance. */
  private async rehearse(schedule: Schedule): Promise<RunRecord> {
    const base = this.bases[schedule.base] ?? {};
    const [first, second] = await Promise.all([
      this.trace(schedule),
      this.trace(schedule, { withoutLines: true }),
    ]);
    if (base.instances === 1 && first.events.some(({ instance }) => instance === 'service-2')) {
      base.instances = 2;
      return this.rehearse(schedule);
    }
    const difference = firstDifference(stepsOf(first), stepsOf(second));
    if (!difference) return first;
    const message = `The scenario "${schedule.base}" ran twice with no fault, and did not repeat.\n${difference}\n${NOT_REPEATABLE}`;
    throw new UsageError('does-not-repeat', message);
  }

  /** A replay has no rehearsal, so the schedule itself must ask for the second instance. */
  private wordFor(schedule: Schedule): string {
    const isDoubled = this.bases[schedule.base]?.instances !== (this.test.instances ?? 1);
    return formatSchedule(isDoubled ? { ...schedule, instances: 2 } : schedule);
  }

  private async trace(
    schedule: Schedule,
    how: { isHeard?: boolean; withoutLines?: boolean } = {},
  ): Promise<RunRecord> {
    const { bases, system, seed } = this;
    const scenario = scenarioOf(schedule, { bases, workload }, seed);
    const record = await this.workbench.runner.run({ system, scenario, ...how });
    const problem = problemOf(record);
    // Of two runs side by side, the one that knows the line should speak.
    if (!problem || how.withoutLines) return record;
    const under =
      schedule.faults.length > 0 ? `\nThat was under replay=${this.wordFor(schedule)}` : '';
    const place = problem.source ? `${problem.source}: ` : '';
    throw new UsageError(`service-${problem.kind}`, place + problem.message + under);
  }
}

function userOf(url = ''): string | undefined {
  return (URL.canParse(url) && decodeURIComponent(new URL(url).username)) || undefined;
}

function firstDifference(one: Step[], other: Step[]): string | undefined {
  // Output may hold what harms nothing, such as a stack.
  const [left, right] = [one, other].map((steps) =>
    steps.filter(({ origin }) => !('kind' in origin && origin.kind === 'log')),
  ) as [Step[], Step[]];
  const keyOf = (step?: Step): string => `${step?.at} ${step?.actor} ${step?.text}`;
  const index = (left.length > right.length ? left : right).findIndex(
    (_, at) => keyOf(left[at]) !== keyOf(right[at]),
  );
  if (index < 0) return undefined;
  const told = (step?: Step): string =>
    step ? formatSteps([step], plain).join(' ').replace(/\s+/g, ' ') : ' nothing more';
  return `One run had:${told(left[index])}\nThe other had:${told(right[index])}`;
}
