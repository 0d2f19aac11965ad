import { codePath, loadLesson, loadLessons, workspaceRoot } from '../../catalog/catalog.ts';
import type { Lesson, LessonName } from '../../grader/lesson.ts';
import { Reporter } from '../../room/reporter.ts';
import { WorkerRunner } from '../../runner/workers.ts';
import { withCleanup, withWorkbench } from '../../terminal/cleanup.ts';
import { chooseFile } from '../../terminal/lesson-choice.ts';
import { ProgressBar } from '../../terminal/progress-bar.ts';
import { GradingLoop } from '../../tutor/grading-loop.ts';
import { Screen } from '../../tutor/screen.ts';
import { Watch } from '../../tutor/watch.ts';
import { Progress } from '../../workspace/progress.ts';
import { type LessonOptions, repeatedOptions, searchOptions } from '../lesson-options.ts';

export async function watch(name: LessonName, options: LessonOptions): Promise<number> {
  const file = chooseFile(name, options, 'mine');
  const bar = new ProgressBar();
  const search = searchOptions(options, bar);
  // If this one does not load, that is the error to show.
  await loadLesson(name);
  const notices: string[] = [];
  const lessons = await loadLessons((message) => notices.push(message));
  const first = lessons.find(({ folder }) => folder === name.folder) as Lesson;
  const progress = new Progress(workspaceRoot(), (message) => notices.push(message));
  const runner = new WorkerRunner(options.workers);

  await withWorkbench({ db: options.db, runner }, (workbench) => {
    const session = new Watch(
      {
        lessons,
        progress,
        notices,
        bar,
        audience: new Reporter(lessons, progress),
        loop: new GradingLoop({ workbench, runner, progress }, search),
        screen: new Screen(),
        // file= and code= are about the lesson that was named.
        fileOf: (lesson) =>
          lesson === first ? file : codePath(lesson, 'mine', progress.workspace),
        repeatFor: (lesson) =>
          repeatedOptions(
            lesson === first ? options : { ...options, file: undefined, code: undefined },
          ),
      },
      first,
    );
    return withCleanup(Promise.resolve(session), () => session.run());
  });
  return 0;
}
