import { existsSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import type { LessonName } from '../grader/lesson.ts';
import { describeError } from '../record/host.ts';
import { compile } from '../runtime/compile.ts';
import { ProblemError } from '../runtime/problem.ts';
import { makeTempFolder } from '../temp-folder.ts';
import { UsageError } from '../usage-error.ts';
import { SubmissionError } from './hand-in.ts';
import { exercisePath, type Omission, unpack, type Work } from './sources.ts';

/** A copy of a learner's files alone, apart from any checks, solutions or progress. */
export class UnpackedWork {
  readonly omitted: Omission[];
  private readonly root: string;

  constructor({ sources, omitted }: Work) {
    this.root = realpathSync(makeTempFolder(join(tmpdir(), 'txlings-work-')));
    process.once('exit', this.clear);
    try {
      this.omitted = [...omitted, ...unpack(sources, this.root)];
    } catch (error) {
      this.clear();
      const message = `This machine cannot write to ${tmpdir()}: ${describeError(error).message}`;
      throw new UsageError('cannot-write', message);
    }
  }

  /** The lesson's exercise, once it is known to compile from these files alone. */
  async exerciseOf(lesson: LessonName): Promise<string> {
    const path = exercisePath(lesson);
    const left = this.omitted.find((it) => it.path === path);
    if (left) {
      throw new SubmissionError(
        left.isTooLarge ? 'too-large' : 'broken',
        `${path} ${left.reason}.`,
      );
    }
    const file = join(this.root, path);
    if (!existsSync(file)) throw new SubmissionError('missing', `There is no ${path}.`);
    if (lesson.crashTest) {
      if (existsSync(join(dirname(file), lesson.crashTest))) return file;
      throw new SubmissionError('missing', `There is no ${lesson.crashTest} beside ${path}.`);
    }
    try {
      const { inputs } = await compile(file, this.root);
      if (inputs.every((input) => input.startsWith(this.root + sep))) return file;
    } catch (error) {
      throw error instanceof ProblemError ? new SubmissionError('broken', error.message) : error;
    }
    throw new SubmissionError('broken', 'It imports a file that is not part of the submission.');
  }

  readonly clear = (): void => {
    process.off('exit', this.clear);
    rmSync(this.root, { recursive: true, force: true });
  };
}
