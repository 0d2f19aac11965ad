import { constants, copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { codePaths } from '../catalog/catalog.ts';
import type { LessonName } from '../grader/lesson.ts';
import { describeError } from '../record/host.ts';
import { UsageError } from '../usage-error.ts';
import { statePath } from './progress.ts';

/** Puts the starter back. Returns the path of the backup, if there was an exercise to keep. */
export function resetExercise(lesson: LessonName, workspace: string): string | undefined {
  const [mine, starters] = [codePaths(lesson, 'mine', workspace), codePaths(lesson, 'starter')];
  try {
    const folder = statePath(workspace, 'backups', lesson.folder);
    const [backup] = mine.filter((file) => existsSync(file)).map((file) => backUp(file, folder));
    for (const [index, file] of mine.entries()) {
      mkdirSync(dirname(file), { recursive: true });
      writeFileAtomic.sync(file, readFileSync(starters[index] as string));
    }
    return backup;
  } catch (error) {
    const message = `Nothing was reset, and your exercise is as it was: ${describeError(error).message}`;
    throw new UsageError('cannot-write', message);
  }
}

function backUp(file: string, folder: string): string {
  mkdirSync(folder, { recursive: true });
  for (let copy = 1; ; copy++) {
    const backup = join(folder, basename(file).replace('.', `-${copy}.`));
    if (existsSync(backup)) continue;
    copyFileSync(file, backup, constants.COPYFILE_EXCL);
    return backup;
  }
}
