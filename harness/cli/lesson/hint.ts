import { loadLesson, workspaceRoot } from '../../catalog/catalog.ts';
import type { Lesson, LessonName } from '../../grader/lesson.ts';
import { WorkerRunner } from '../../runner/workers.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { chooseFile } from '../../terminal/lesson-choice.ts';
import { warn } from '../../terminal/output.ts';
import { failingCheck, isOwnExercise } from '../../tutor/attempt.ts';
import { nextHint } from '../../tutor/hints.ts';
import { Progress } from '../../workspace/progress.ts';
import { isUnchanged } from '../../workspace/sources.ts';
import { type LessonOptions, repeatedOptions } from '../lesson-options.ts';
import { printPage } from './pages.ts';
import { gradeOnce } from './verdict.ts';

export async function showHint(
  name: LessonName,
  wanted: number | undefined,
  options: LessonOptions,
): Promise<number> {
  const lesson = await loadLesson(name);
  const progress = new Progress(workspaceRoot(), warn);
  const failing = await gradeIfUnknown(lesson, progress, options);
  const more = [`npm run lesson ${lesson.handle} hint`, ...repeatedOptions(options)].join(' ');
  printPage(lesson, await nextHint(lesson, progress, { failing, wanted, more }), options);
  return 0;
}

/** A hint must fit the code as it is now, which may have changed since it was last graded. */
async function gradeIfUnknown(
  lesson: Lesson,
  progress: Progress,
  options: LessonOptions,
): Promise<string | undefined> {
  const { workspace } = progress;
  const file = chooseFile(lesson, options, 'mine');
  if (isOwnExercise(lesson, file, workspace)) {
    const { failed } = progress.of(lesson);
    if (failed && isUnchanged(workspace, failed.files)) return failed.check;
    if (!failed && ['new', 'passed'].includes(progress.standing(lesson))) return undefined;
  }
  const runner = new WorkerRunner(options.workers);
  return withWorkbench({ db: options.db, runner }, async (workbench) =>
    failingCheck(await gradeOnce({ workbench, lesson, file, options }, progress)),
  );
}
