import { withWorkbench } from '../../command/cleanup.ts';
import { warn } from '../../command/output.ts';
import { chooseFile } from '../../command/workspace.ts';
import type { Lesson, LessonName } from '../../grader/lesson.ts';
import { failingCheck, isOwnExercise } from '../../learner/attempt.ts';
import { nextHint } from '../../learner/hints.ts';
import { Progress } from '../../learner/progress.ts';
import { isUnchanged } from '../../learner/sources.ts';
import { loadLesson, workspaceRoot } from '../../lesson/catalog.ts';
import { WorkerRunner } from '../../search/workers.ts';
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
