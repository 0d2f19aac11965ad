import { realpathSync } from 'node:fs';
import { codePath } from '../catalog/catalog.ts';
import type { ExamOptions } from '../grader/examination.ts';
import { type Grading, grade } from '../grader/grade.ts';
import type { Lesson, LessonName } from '../grader/lesson.ts';
import type { Workbench } from '../grader/workbench.ts';
import type { Progress } from '../workspace/progress.ts';
import { fingerprintOf, isUnchanged, possibleSources } from '../workspace/sources.ts';

export function isOwnExercise(lesson: LessonName, file: string, workspace: string): boolean {
  try {
    return realpathSync(file) === realpathSync(codePath(lesson, 'mine', workspace));
  } catch {
    return false;
  }
}

/** The first check that failed. A typing slip says nothing about how far the learner has come. */
export function failingCheck({ verdict }: Grading): string | undefined {
  const failed = verdict.checks.find(({ failure }) => failure);
  return failed?.failure?.problem ? undefined : failed?.id;
}

/** Grades a file and, if it is the learner's own exercise, records how it went. */
export async function attempt(
  { workbench, progress }: { workbench: Workbench; progress: Progress },
  lesson: Lesson,
  file: string,
  options: ExamOptions,
): Promise<Grading> {
  const { workspace } = progress;
  const before = fingerprintOf(workspace, possibleSources(file));
  const grading = await grade(workbench, lesson, file, options);
  options.signal?.throwIfAborted();
  // After a save in mid-run, the verdict is about code that is no longer there.
  if (!isOwnExercise(lesson, file, workspace) || !isUnchanged(workspace, before)) return grading;

  const files = lesson.crashTest ? before : fingerprintOf(workspace, [file, ...grading.inputs]);
  const check = failingCheck(grading);
  const { passed } = progress.of(lesson);
  if (grading.verdict.passed) progress.update(lesson, { passed: files, failed: undefined });
  else {
    // A deeper search or another seed can refute the very code that passed.
    if (passed && isUnchanged(workspace, passed)) progress.update(lesson, { passed: undefined });
    if (check) progress.update(lesson, { failed: { check, files } });
  }
  return grading;
}
