import type { Figure } from '../analysis/metrics.ts';
import type { Store } from '../db/store.ts';
import type { RunRecord } from '../record/record.ts';
import { DEFAULT_SCENARIO, type Scenario } from '../record/scenario.ts';
import type { Workload } from '../record/workload.ts';
import type { SystemUnderTest, World, WorldSource } from '../runtime/world.ts';
import type { ValueName } from '../search/dimensions.ts';
import type { Bases } from '../search/schedule.ts';
import type { Space } from '../search/space.ts';
import { UsageError } from '../usage-error.ts';
import type { Check } from './checks.ts';

/** The default export of `checks/<NN-slug>/lesson.ts`. The folder gives the number and the slug. */
export interface Manifest<Request = object> extends Omit<World, 'workload'> {
  workload: Workload<Request>;
  title: string;
  /** One line for the list of lessons. */
  summary: string;
  /** Its starter's name in the lab. Default: the slug. */
  pattern?: string;
  /** Part of `lab matrix`. */
  inMatrix?: boolean;
  /** Laid over the default scenario in the lab. */
  lab?: Partial<Scenario>;
  /** Figures of its own, which the lab shows below the usual ones. */
  figures?(record: RunRecord): Figure[];
  /** Providers whose ledger those figures account for, in place of a count of mismatches. */
  figuresCover?: string[];
  /** The pool is its topic, so each verdict draws the connection lanes of its first check. */
  lanes?: boolean;
  /** Titles of its numbered steps, if it has any. */
  steps?: string[];
  /** They run from first to last. Default: the default export of `checks.ts` beside it. */
  checks?: Check[];
  bases: Bases;
  /** Values of the search's dimensions whose bounds this lesson's brief does not promise. */
  skipVariations?: ValueName[];
}

/** A lesson as its folders name it. */
export interface LessonName {
  number: number;
  slug: string;
  /** '03-saga' */
  folder: string;
  /** What to type for it in a command: its number, or its name if another lesson has that number. */
  handle: string;
  /** The folder that holds its `checks/` and `solutions/`. */
  root: string;
  /** The name of the learner's crash test, in a lesson that has one. Such a lesson needs PostgreSQL. */
  crashTest?: string;
}

export interface Lesson extends LessonName, Manifest {
  pattern: string;
  source: WorldSource;
  loadChecks(): Promise<Check[]>;
  space: Space;
  /** The engine that it needs, whatever was asked for. */
  engine?: 'postgres';
  /** Throws `ProblemError` if the file does not compile. */
  prepare(store: Store, file: string): Promise<SystemUnderTest>;
  /** A varied schedule counts only if this file passes it too. */
  reference?: string;
}

/** The manifest of a lesson whose exercise is a whole service. The solution's crash test has the rules. */
export interface CrashManifest
  extends Pick<Manifest, 'title' | 'summary' | 'steps' | 'lab' | 'figures'> {
  /** The names of that crash test's scenarios. */
  scenarios: string[];
  checks: Check[];
}

export function defineCrashLesson(manifest: CrashManifest): CrashManifest {
  return manifest;
}

/** Checks a manifest's types, and infers that of its requests. */
export function defineLesson<Request>(manifest: Manifest<Request>): Manifest<Request> {
  return manifest;
}

export function badLesson({ folder }: LessonName, cause: string): UsageError {
  return new UsageError('bad-lesson', `The lesson in checks/${folder} cannot be used. ${cause}`);
}

export function labScenario({ lab }: Lesson, overrides?: Partial<Scenario>): Scenario {
  return { ...DEFAULT_SCENARIO, ...lab, ...overrides };
}
