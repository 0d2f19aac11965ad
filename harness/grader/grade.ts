import type { RunRecord } from '../record/record.ts';
import { type Failure, failureText } from '../report/stories.ts';
import { ProblemError } from '../runtime/problem.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import type { Coverage } from '../search/search.ts';
import type { Check } from './checks.ts';
import { type Attempt, Examination, type ExamOptions } from './examination.ts';
import { failureOfProblem } from './failure.ts';
import type { Lesson } from './lesson.ts';
import { type Note, notesOn } from './notes.ts';
import type { Workbench } from './workbench.ts';

export interface CheckResult {
  id: string;
  title: string;
  step?: number;
  status: 'passed' | 'failed' | 'skipped';
  /** For a failure, its whole story as plain text. */
  message: string;
  failure?: Failure;
  /** It was skipped because it cannot fail on SQLite. */
  needsServer?: true;
}

export interface Verdict {
  lesson: number;
  passed: boolean;
  /** How many distinct schedules ran. */
  schedules: number;
  checks: CheckResult[];
  /** What the whole search covered, if it ran. */
  coverage?: Coverage;
  /** SQLite's one writer put transactions in a row that would overlap on a server. */
  serialised?: boolean;
  /** Of a pass: what in it would not carry over to another engine. */
  notes?: Note[];
}

export interface Grading {
  verdict: Verdict;
  /** The first failing run, or else the first check's. */
  record?: RunRecord;
  /** Whom the first failure's story follows. */
  subject?: string;
  /** The files that were graded; empty if they did not compile. */
  inputs: string[];
}

export const NEEDS_SERVER =
  'It cannot fail on SQLite, which has one writer. It runs with db=postgres or db=mysql.';

/** Reads the checks' results one by one. After a failure only the rest of its step counts. */
export async function grade(
  workbench: Workbench,
  lesson: Lesson,
  file: string,
  options: ExamOptions,
): Promise<Grading> {
  const [checks, system] = await Promise.all([
    lesson.loadChecks(),
    getReady(workbench, lesson, file).catch((error: unknown) => {
      if (error instanceof ProblemError) return error;
      throw error;
    }),
  ]);
  const isBroken = system instanceof ProblemError;
  const over = new AbortController();
  const attempt = async (check: Check): Promise<Attempt> =>
    isBroken
      ? { failure: failureOfProblem(system.problem), schedules: [] }
      : new Examination(lesson, system, workbench.runner, until(over, options)).attempt(
          check,
          check === checks[0],
        );
  const isOnSqlite = (lesson.engine ?? workbench.store.address.engine) === 'sqlite';
  const cannotFail = ({ needsRowLocks }: Check): boolean => isOnSqlite && !!needsRowLocks;

  const results: CheckResult[] = [];
  const schedules = new Set<string>();
  const begun = new Map<Check, Promise<Attempt>>();
  let shown: Pick<Attempt, 'record' | 'subject'> = {};
  let coverage: Coverage | undefined;
  let waitedForLock = false;
  const caveats: NonNullable<Attempt['caveats']> = [];
  try {
    for (const [index, check] of checks.entries()) {
      const { id, title, step } = check;
      const blocker = blockerOf(check, results);
      if (blocker || cannotFail(check)) {
        const why = blocker
          ? { message: `Waits for: ${blocker.title}` }
          : { message: NEEDS_SERVER, needsServer: true as const };
        results.push({ id, title, step, status: 'skipped', ...why });
        continue;
      }
      if (check === checks.find(({ last }) => last))
        options.onSearch?.(results.filter(({ status }) => status === 'passed'));
      // Spare workers go ahead, once the first check has shown that the code runs at all.
      for (const next of checks.slice(index, index === 0 ? 1 : index + workbench.runner.width)) {
        if (begun.has(next) || blockerOf(next, results) || cannotFail(next)) continue;
        // The search takes every worker, and would hold up the checks before it.
        if (next.last && next !== check) continue;
        begun.set(next, attempt(next));
        // It is never awaited if an earlier check fails.
        begun.get(next)?.catch(() => {});
      }
      const { failure, ...ran } = await (begun.get(check) as Promise<Attempt>);
      if (index === 0 || (failure && results.every((it) => !it.failure))) shown = ran;
      for (const schedule of ran.schedules) schedules.add(schedule);
      coverage ??= ran.coverage;
      waitedForLock ||= !!ran.waitedForLock;
      caveats.push(...(ran.caveats ?? []));
      const message = failure ? failureText(failure) : '';
      results.push({ id, title, step, status: failure ? 'failed' : 'passed', message, failure });
    }
  } finally {
    over.abort();
  }

  const passed = results.every(({ status }) => status !== 'failed');
  const notes =
    passed && !isBroken
      ? await notesOn(caveats, (scenario) => workbench.runner.run({ system, scenario }))
      : [];
  return {
    verdict: {
      lesson: lesson.number,
      passed,
      schedules: schedules.size,
      checks: results,
      coverage,
      serialised: (isOnSqlite && waitedForLock) || undefined,
      notes: notes.length > 0 ? notes : undefined,
    },
    record: shown.record,
    subject: shown.subject,
    inputs: isBroken ? [] : (system.bundles.find((it) => it.file === file)?.inputs ?? [file]),
  };
}

/** An empty task starts a worker while the checks are still loading. */
async function getReady(
  workbench: Workbench,
  lesson: Lesson,
  file: string,
): Promise<SystemUnderTest> {
  const system = await workbench.prepare(lesson, file);
  await workbench.runner.tryAll({ system, bases: {}, seed: 0, schedules: [] });
  return system;
}

/** The earlier failure that makes this check's result of no use. */
function blockerOf({ last, step }: Check, earlier: CheckResult[]): CheckResult | undefined {
  return earlier.find((it) => it.failure && (it.failure.problem || last || it.step !== step));
}

/** Options under which a check that went ahead stops, and falls silent, with the verdict. */
function until(over: AbortController, options: ExamOptions): ExamOptions {
  const signal = options.signal ? AbortSignal.any([options.signal, over.signal]) : over.signal;
  return {
    ...options,
    signal,
    onProgress(progress): void {
      if (!signal.aborted) options.onProgress?.(progress);
    },
  };
}
