import { setTimeout as sleep } from 'node:timers/promises';
import type { ExamOptions } from '../grader/examination.ts';
import type { Grading } from '../grader/grade.ts';
import type { Lesson } from '../grader/lesson.ts';
import type { Workbench } from '../grader/workbench.ts';
import type { WorkerRunner } from '../runner/workers.ts';
import type { Progress } from '../workspace/progress.ts';
import { attempt } from './attempt.ts';

/** Workers that are still busy with outdated code after this long are probably stuck in it. */
const GRACE_MS = 1000;

/** Grades again and again on the same warm workers. Each grading outdates the one before. */
export class GradingLoop {
  private current = new AbortController();

  constructor(
    private readonly parts: { workbench: Workbench; runner: WorkerRunner; progress: Progress },
    private readonly options: ExamOptions,
  ) {}

  /** Resolves with nothing if it was outdated before it could finish. */
  async grade(
    lesson: Lesson,
    file: string,
    onSearch?: ExamOptions['onSearch'],
  ): Promise<Grading | undefined> {
    this.drop();
    const { signal } = this.current;
    const { runner } = this.parts;
    try {
      const isStuck = await Promise.race([runner.idle(), sleep(GRACE_MS, true, { ref: false })]);
      signal.throwIfAborted();
      if (isStuck) await runner.renew();
      return await attempt(this.parts, lesson, file, { ...this.options, signal, onSearch });
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    }
  }

  drop(): void {
    this.current.abort();
    this.current = new AbortController();
  }
}
