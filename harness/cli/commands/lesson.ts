import { checksUrl, isAvailable, lessonNames, loadLesson } from '../../catalog/catalog.ts';
import { driverOf, type EngineName } from '../../db/store.ts';
import type { LessonName } from '../../grader/lesson.ts';
import { WorkerRunner } from '../../runner/workers.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { chooseFile, requireWorkspace } from '../../terminal/lesson-choice.ts';
import { badOption } from '../../terminal/options.ts';
import { warn } from '../../terminal/output.ts';
import { parseRequest } from '../lesson/request.ts';

export const help = [
  'npm run lesson               the lessons and your progress',
  'npm run lesson N             grades your exercise; N is 3, 03 or saga',
  'npm run lesson N watch       grades it at every save',
  'npm run lesson N read        the brief',
  'npm run lesson N hint [2]    the next hint, or the one with that number',
  'npm run lesson N timeline    the run behind the verdict; subject=ID follows one',
  'npm run lesson N report      the same run as an HTML file; report=PATH, compare',
  'npm run lesson N diff        your code against the solution',
  'npm run lesson N solution    the solution',
  'npm run lesson N debrief     why it works, and what it costs',
  'npm run lesson N reset       puts the starter back, and keeps a backup',
  '',
  '  code     code=mine|starter|solution  file=PATH',
  '  search   seed=1  deep  budget=2000|10m  replay=SCHEDULE',
  '  run      db=sqlite|postgres|mysql  workers=N',
  '  output   json  yes (show a solution without asking)',
  '',
  'More: docs/commands.md',
];

// A verdict should come quickly, so each branch loads its own code and no more.
export async function main(args: string[]): Promise<number> {
  const { action, lesson: named, hint, options } = parseRequest(args);
  if (action === 'list') return (await import('../lesson/list.ts')).showList(options);

  const name = named ?? (await currentLesson());
  if (action === 'watch' || action === 'grade' || action === 'timeline')
    await requireItsServer(name, options.db);
  if (action === 'watch') return (await import('../lesson/watch.ts')).watch(name, options);
  if (action === 'hint') return (await import('../lesson/hint.ts')).showHint(name, hint, options);
  if (action !== 'grade' && action !== 'timeline') {
    return (await import('../lesson/pages.ts')).showPage(action, name, options);
  }

  const file = chooseFile(name, options, 'mine');
  if (options.replay) {
    const { replay } = await import('../lesson/replay.ts');
    return replay(await loadLesson(name), file, options.replay, options);
  }
  const runner = new WorkerRunner(options.workers);
  if (!name.crashTest) runner.expect({ url: checksUrl(name, 'lesson.ts') });
  return withWorkbench({ db: options.db, runner }, async (workbench) => {
    // Loaded while the first worker starts.
    const [lesson, { showTimeline, showVerdict }] = await Promise.all([
      loadLesson(name),
      import('../lesson/verdict.ts'),
    ]);
    return (action === 'grade' ? showVerdict : showTimeline)({ workbench, lesson, file, options });
  });
}

/** Throws, saying how to get one, for a lesson that needs a server which is not there. */
async function requireItsServer(name: LessonName, db?: EngineName): Promise<void> {
  if (name.crashTest && db && db !== 'postgres')
    throw badOption(`Lesson ${name.handle} runs only on PostgreSQL.`);
  if (!isAvailable(name)) await (await driverOf('postgres')).installed();
}

async function currentLesson(): Promise<LessonName> {
  const { Progress } = await import('../../workspace/progress.ts');
  return new Progress(requireWorkspace(), warn).current(lessonNames());
}
