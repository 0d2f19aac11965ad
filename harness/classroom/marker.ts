import { ms } from '../analysis/format.ts';
import { isAvailable, NEEDS_POSTGRES } from '../catalog/catalog.ts';
import type { EngineName } from '../db/store.ts';
import { grade, type Verdict } from '../grader/grade.ts';
import type { Lesson } from '../grader/lesson.ts';
import { Workbench } from '../grader/workbench.ts';
import { describeError } from '../record/host.ts';
import type { Failure } from '../report/stories.ts';
import { WorkerRunner } from '../runner/workers.ts';
import type { Entry } from './entries.ts';
import { examine } from './facts.ts';
import type { Cell, Learner } from './gradebook.ts';
import { SubmissionError } from './hand-in.ts';
import type { Sources } from './sources.ts';
import { nameOf, readSubmission } from './submissions.ts';
import { UnpackedWork } from './unpacked.ts';

/** How long one verdict's leftover runs may delay the next before their worker is ended. */
const LEFTOVERS_MS = 1000;
const MAX_NOTES = 10;
const MAX_TEXT_LENGTH = 500;

export interface MarkingOptions {
  lessons: Lesson[];
  seed: number;
  /** Wall-clock time for one cell. */
  limitMs: number;
  onCell?(): void;
}

/** The lists go lesson by lesson. */
export interface Marked {
  learner: Learner;
  /** The first failure of each. */
  failures: (Failure | undefined)[];
  digests: (string | undefined)[];
}

type Graded = Cell & { failure?: Failure };

/**
 * Grades one learner after another. Its workers stay warm through a learner's lessons and are then
 * replaced, so that nothing which one learner's code does to a process can touch the next learner.
 */
export class Marker {
  private constructor(
    private readonly workbench: Workbench,
    private readonly runner: WorkerRunner,
    private readonly options: MarkingOptions,
  ) {}

  static async open(db: EngineName, workers: number, options: MarkingOptions): Promise<Marker> {
    const runner = new WorkerRunner(workers);
    return new Marker(await Workbench.open(db, runner), runner, options);
  }

  /** Never throws for what a submission holds. */
  async mark(entry: Entry): Promise<Marked> {
    const { lessons, onCell } = this.options;
    let name = nameOf(entry);
    let sources: Sources = new Map();
    let unpacked: UnpackedWork | undefined;
    let unreadable: unknown;
    try {
      const submission = readSubmission(entry, lessons);
      ({ name, sources } = submission);
      unpacked = new UnpackedWork(submission);
    } catch (error) {
      unreadable = error;
    }

    const cells: Cell[] = [];
    const failures: Marked['failures'] = [];
    const digests: Marked['digests'] = [];
    for (const lesson of lessons) {
      const { failure, ...cell }: Graded = unpacked
        ? await this.markCell(unpacked, lesson)
        : cellOfError(lesson, unreadable);
      const { digest, ...findings } = cell.status === 'too-large' ? {} : examine(sources, lesson);
      const handle = lesson.handle === `${lesson.number}` ? {} : { name: lesson.handle };
      cells.push({ ...cell, ...handle, ...findings });
      failures.push(failure);
      digests.push(digest);
      onCell?.();
    }
    unpacked?.clear();
    await this.runner.renew();
    const learner = {
      name: short(name),
      source: entry.name,
      passed: cells.filter(({ status }) => status === 'passed').length,
      lessons: cells,
      notes: (unpacked?.omitted ?? [])
        .slice(0, MAX_NOTES)
        .map(({ path, reason }) => `Left out: ${short(path)} ${reason}.`),
    };
    return { learner, failures, digests };
  }

  close(): Promise<void> {
    return this.workbench.close();
  }

  private async markCell(unpacked: UnpackedWork, lesson: Lesson): Promise<Graded> {
    const { seed, limitMs } = this.options;
    if (!isAvailable(lesson))
      return { lesson: lesson.number, status: 'unavailable', message: NEEDS_POSTGRES, checks: [] };
    const stop = new AbortController();
    const grading = unpacked
      .exerciseOf(lesson)
      .then((file) => grade(this.workbench, lesson, file, { seed, signal: stop.signal }))
      .then(({ verdict }) => cellOfVerdict(verdict))
      .catch((error: unknown) => cellOfError(lesson, error));
    const cell = (await within(limitMs, grading)) ?? {
      lesson: lesson.number,
      status: 'timed-out',
      message: `There was no verdict after ${ms(limitMs)}.`,
      checks: [],
    };
    stop.abort();

    const isFit =
      ['passed', 'failed', 'missing'].includes(cell.status) &&
      (await within(
        LEFTOVERS_MS,
        this.runner.idle().then(() => true),
      ));
    if (!isFit) await this.runner.renew();
    return cell;
  }
}

function cellOfVerdict({ lesson, passed, checks }: Verdict): Graded {
  const failure = checks.find((check) => check.failure)?.failure;
  const message = short(failure?.harm ?? '');
  if (failure?.problem) {
    const status = failure.problem.kind === 'hang' ? 'timed-out' : 'broken';
    return { lesson, status, message, checks: [] };
  }
  const results = checks.map(({ id, title, status }) => ({ id, title, status }));
  return { lesson, status: passed ? 'passed' : 'failed', message, checks: results, failure };
}

function cellOfError({ number }: Lesson, error: unknown): Cell {
  const status = error instanceof SubmissionError ? error.status : 'error';
  return { lesson: number, status, message: short(describeError(error).message), checks: [] };
}

/** The result, or nothing once the time is up. */
function within<T>(limitMs: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), limitMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** A learner chooses these texts, and the gradebook keeps them all in memory. */
function short(text: string): string {
  if (text.length <= MAX_TEXT_LENGTH) return text;
  return `${[...text.slice(0, MAX_TEXT_LENGTH)].slice(0, -1).join('')}…`;
}
