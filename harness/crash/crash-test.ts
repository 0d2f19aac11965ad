import { plural } from '../analysis/format.ts';
import type { ServerAddress } from '../db/engine.ts';
import {
  Examination,
  type ExamOptions,
  replayCheck,
  type Standard,
} from '../grader/examination.ts';
import type { Workbench } from '../grader/workbench.ts';
import type { RunRecord } from '../record/record.ts';
import { formatSteps } from '../report/step-lines.ts';
import { type Step, stepsOf } from '../report/steps.ts';
import type { Failure } from '../report/stories.ts';
import { plain } from '../report/text.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { formatSchedule, type Schedule } from '../search/schedule.ts';
import type { Coverage } from '../search/search.ts';
import { targetsOf } from '../search/targets.ts';
import { UsageError } from '../usage-error.ts';
import { type CalmRun, calmRunOf, whyUntested } from './calm-run.ts';
import type { Definition } from './crash-file.ts';
import { ALIKE_STRUCK } from './library-steps.ts';
import { migrate } from './migrate/migrate.ts';
import { basesOf, type Depth, faultsOff, spaceOf } from './plan.ts';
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
  /** They differ in rule or cause. */
  failures: Failure[];
  /** What a search that passed has tested, and what it has not. */
  scope?: Scope;
  /** The first run that failed, or else the first. */
  record: RunRecord;
}

const NOT_REPEATABLE =
  'Something that it depends on is outside the simulation: a real file that changes, ' +
  'a value that the server makes up, or real I/O in a handler.';

const MAX_FINDINGS = 5;

/**
 * One crash test, which the lessons' `Examination` runs. This adds what a team's own service needs:
 * a rehearsal, and a `UsageError` wherever there can be no verdict.
 */
export class CrashTest {
  private readonly standard: Standard;

  private constructor(
    private readonly test: Definition,
    private readonly workbench: Workbench,
    private readonly system: SystemUnderTest,
    private readonly options: ExamOptions,
    /** What was assumed of the test. */
    readonly notice?: string,
  ) {
    const bases = basesOf(test);
    this.standard = { bases, workload, invariants, space: spaceOf(test, bases) };
  }

  static async prepare(
    file: string,
    test: Definition,
    workbench: Workbench,
    options: ExamOptions,
  ): Promise<CrashTest> {
    const store = workbench.store.address as ServerAddress;
    const schema = {
      path: test.schema,
      user: userOf(test.env?.DATABASE_URL),
      migrate: test.migrate && ((template: Template) => migrate(file, test, template)),
    };
    const setup: CrashSetup = { file, template: await createTemplate(store, schema) };
    const source = { url: new URL('world.ts', import.meta.url).href };
    return new CrashTest(
      test,
      workbench,
      { source, bundles: [], store, setup },
      options,
      setup.template.notice,
    );
  }

  async search(quick?: boolean): Promise<Verdict> {
    const depth = { quick, deep: this.options.deep };
    const records: RunRecord[] = [];
    let untested: UsageError | undefined;
    for (const [base, scenario] of Object.entries(this.standard.bases)) {
      scenario.strikesAllAlike = !!depth.deep;
      const record = await this.rehearse({ base, setting: {}, faults: [] });
      const reason = whyUntested(record);
      if (reason) untested = new UsageError('nothing-tested', reason.message);
      if (reason && !reason.mayFindMore && !records.some(({ breach }) => breach)) throw untested;
      records.push(record);
    }

    const { coverage, findings } = await this.examination().search({
      quick,
      findings: MAX_FINDINGS,
    });
    const schedules =
      coverage.bases + coverage.singles + coverage.variations + coverage.pairs + coverage.random;
    const found: Verdict[] = [];
    for (const schedule of findings) found.push(await this.confirm(schedule));
    const failures = found.flatMap((it) => it.failures);
    if (found[0]) return { ...found[0], failures, schedules, coverage };
    if (untested) throw untested;
    return {
      schedules,
      coverage,
      failures,
      record: records[0] as RunRecord,
      scope: this.scopeOf(records, depth),
    };
  }

  async replay(
    schedule: Schedule,
    how: { isHeard?: boolean; isShown?: boolean } = {},
  ): Promise<Verdict> {
    const word = this.wordFor(schedule);
    const check = replayCheck(word, schedule, this.standard, this.options.seed);
    const { failure, record } = await this.examination(how.isHeard).attempt(check, how.isShown);
    if (failure?.problem) {
      const under = schedule.faults.length > 0 ? `\nThat was under replay=${word}` : '';
      throw new UsageError(`service-${failure.problem.kind}`, failure.harm + under);
    }
    // The lessons' questions speak of the kit.
    const failures = failure ? [{ ...failure, question: undefined }] : [];
    return { schedules: 1, record: record as RunRecord, failures };
  }

  private examination(isHeard?: boolean): Examination {
    return new Examination(this.standard, this.system, this.workbench.runner, {
      ...this.options,
      isHeard,
    });
  }

  private async confirm(schedule: Schedule): Promise<Verdict> {
    const verdict = await this.replay(schedule);
    if (verdict.failures.length > 0) return verdict;
    const message = `The schedule ${formatSchedule(schedule)} failed once, and passed when it was run again. ${NOT_REPEATABLE}`;
    throw new UsageError('does-not-repeat', message);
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
    const base = this.standard.bases[schedule.base] ?? {};
    const [{ record: first }, { record: second }] = await Promise.all([
      this.replay(schedule),
      this.replay(schedule, { isShown: false }),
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
    const isDoubled = this.standard.bases[schedule.base]?.instances !== (this.test.instances ?? 1);
    const setting = { ...(isDoubled && { instances: 'instances:2' }), ...schedule.setting };
    return formatSchedule({ ...schedule, setting });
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
