import { accessSync, constants, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { describeError } from '../record/host.ts';
import { readLossy } from '../runtime/text-file.ts';
import { UsageError } from '../usage-error.ts';
import type { Entry } from './entries.ts';
import { FEEDBACK_SIGNATURE } from './feedback.ts';
import { fileStem } from './hand-in.ts';
import { nameOf } from './submissions.ts';

/** Each page is named after the file that the instructor received, which a learner's `name` cannot fake. */
export class FeedbackFolder {
  private readonly paths = new Map<Entry, string>();

  /** Throws now, before the grading, if a page could not be written. */
  constructor(
    readonly folder: string,
    submissions: Entry[],
  ) {
    const taken = new Set<string>();
    for (const entry of submissions) {
      let stem = fileStem(nameOf(entry));
      for (let copy = 2; taken.has(stem); copy++) stem = `${fileStem(nameOf(entry))}-${copy}`;
      taken.add(stem);
      const path = join(folder, `${stem}.feedback.html`);
      if (existsSync(path) && !readLossy(path)?.startsWith(FEEDBACK_SIGNATURE)) {
        const message = `${path} is not a page of feedback, so nothing was graded. Choose another folder.`;
        throw new UsageError('would-overwrite', message);
      }
      this.paths.set(entry, path);
    }
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK);
    } catch (error) {
      throw new UsageError(
        'cannot-write',
        `Cannot write to ${folder}: ${describeError(error).message}`,
      );
    }
  }

  write(entry: Entry, page: string): Promise<void> {
    return writeFileAtomic(this.paths.get(entry) as string, page);
  }
}
