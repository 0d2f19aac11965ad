import { constants, copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import type { LessonName } from '../grader/lesson.ts';
import { codePath } from '../lesson/catalog.ts';
import { describeError } from '../record/host.ts';
import { UsageError } from '../usage-error.ts';
import { statePath } from './progress.ts';

/** Puts the starter back. Returns the path of the backup, if there was an exercise to keep. */
export function resetExercise(lesson: LessonName, workspace: string): string | undefined {
  const exercise = codePath(lesson, 'mine', workspace);
  try {
    const folder = statePath(workspace, 'backups', lesson.folder);
    const backup = existsSync(exercise) ? backUp(exercise, folder) : undefined;
    mkdirSync(dirname(exercise), { recursive: true });
    writeFileAtomic.sync(exercise, readFileSync(codePath(lesson, 'starter')));
    return backup;
  } catch (error) {
    const message = `Nothing was reset, and your exercise is as it was: ${describeError(error).message}`;
    throw new UsageError('cannot-write', message);
  }
}

function backUp(file: string, folder: string): string {
  mkdirSync(folder, { recursive: true });
  for (let copy = 1; ; copy++) {
    const backup = join(folder, `exercise-${copy}.ts`);
    if (existsSync(backup)) continue;
    copyFileSync(file, backup, constants.COPYFILE_EXCL);
    return backup;
  }
}
