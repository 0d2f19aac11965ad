import { codePath, workspaceRoot } from '../../catalog/catalog.ts';
import type { Grading } from '../../grader/grade.ts';
import type { Lesson } from '../../grader/lesson.ts';
import type { Workbench } from '../../grader/workbench.ts';
import { recordJson } from '../../record/record.ts';
import { colour, WIDTH } from '../../report/text.ts';
import { readLossy } from '../../runtime/text-file.ts';
import { print, printJson, warn } from '../../terminal/output.ts';
import { ProgressBar } from '../../terminal/progress-bar.ts';
import { reportIfAsked, reportLines } from '../../terminal/report.ts';
import { attempt, isOwnExercise } from '../../tutor/attempt.ts';
import { terminalRows } from '../../tutor/screen.ts';
import { formatShortVerdict } from '../../tutor/short-verdict.ts';
import { formatVerdict } from '../../tutor/verdict.ts';
import { Progress } from '../../workspace/progress.ts';
import { type LessonOptions, repeatedOptions, searchOptions } from '../lesson-options.ts';

/** One lesson's code, and what was asked of it. */
export interface GradingTask {
  workbench: Workbench;
  lesson: Lesson;
  file: string;
  options: LessonOptions;
}

export function gradeOnce(
  { workbench, lesson, file, options }: GradingTask,
  progress = new Progress(workspaceRoot(), warn),
): Promise<Grading> {
  const bar = new ProgressBar();
  const search = searchOptions(options, bar);
  return attempt({ workbench, progress }, lesson, file, search).finally(() => bar.clear());
}

export async function showVerdict(task: GradingTask): Promise<number> {
  const { workbench, lesson, file, options } = task;
  const grading = await gradeOnce(task);
  const { verdict, record } = grading;
  if (!options.json) print(await fittedVerdict(grading, task));
  const text = verdict.checks.find(({ failure }) => failure)?.failure?.harm;
  const harm = text ? { text, subject: grading.subject } : {};
  const written = await reportIfAsked({ workbench, lesson, file, record, harm }, options);
  if (options.json) printJson({ ...verdict, ...written });
  else {
    if (written.report) print(reportLines(written));
    // Code that does not compile has been told so already.
    if (grading.inputs.length > 0) await showTypeMistakes(task);
  }
  return verdict.passed ? 0 : 1;
}

/** In a small terminal the whole verdict scrolls past, and its short form stays on the screen. */
async function fittedVerdict(
  grading: Grading,
  { lesson, options }: GradingTask,
): Promise<string[]> {
  const repeat = repeatedOptions(options);
  const whole = await formatVerdict(grading, lesson, repeat);
  // The prompt that follows takes a line.
  const rows = terminalRows() - 1 - Number(!!(options.report || options.compare));
  if (whole.length <= rows) return whole;
  const short = await formatShortVerdict(grading, lesson, repeat, {
    rows: rows - 1,
    hasKeys: false,
  });
  return [
    ...whole,
    colour.dim('── The whole verdict is above. In short: '.padEnd(WIDTH, '─')),
    ...short,
  ];
}

export async function showTimeline(task: GradingTask): Promise<number> {
  const { lesson, options } = task;
  const [grading, { timelineOf }] = await Promise.all([
    gradeOnce(task),
    import('../../tutor/timeline.ts'),
  ]);
  if (options.json) printJson({ ...grading.verdict, record: recordJson(grading.record) });
  else if (grading.record) print(timelineOf(grading, lesson, options.subject ?? options.order));
  else print(await formatVerdict(grading, lesson, repeatedOptions(options)));
  return grading.verdict.passed ? 0 : 1;
}

/** Begun once the verdict is out. A script that grades some other file is not kept waiting. */
async function showTypeMistakes({ lesson, file }: GradingTask): Promise<void> {
  const workspace = workspaceRoot();
  if (!process.stdout.isTTY && !isOwnExercise(lesson, file, workspace)) return;
  const shipped = [codePath(lesson, 'starter'), codePath(lesson, 'solution')];
  if (shipped.map(readLossy).includes(readLossy(file))) return;

  const { formatTypeMistakes, typeMistakesIn } = await import('../../tutor/type-check.ts');
  const bar = new ProgressBar();
  bar.update('checking types', 0, 1);
  const mistakes = await typeMistakesIn(workspace, file).finally(() => bar.clear());
  if (mistakes.length > 0) print(['', ...formatTypeMistakes(mistakes)]);
}
