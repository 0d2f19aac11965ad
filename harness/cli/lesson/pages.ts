import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { codePath, workspaceRoot } from '../../catalog/catalog.ts';
import type { LessonName } from '../../grader/lesson.ts';
import { codeWidth, wrapCode } from '../../report/markdown.ts';
import { colour, printable, WIDTH } from '../../report/text.ts';
import { readText } from '../../runtime/text-file.ts';
import { confirm } from '../../terminal/confirm.ts';
import { chooseFile, requireWorkspace, shortPath } from '../../terminal/lesson-choice.ts';
import { print, printJson, warn } from '../../terminal/output.ts';
import { briefOf, debriefOf } from '../../tutor/pages.ts';
import { formatDiff } from '../../workspace/diff.ts';
import { Progress } from '../../workspace/progress.ts';
import { resetExercise } from '../../workspace/reset.ts';
import type { LessonOptions } from '../lesson-options.ts';

type Page = 'read' | 'diff' | 'solution' | 'debrief' | 'reset';

/** The actions that grade nothing. */
export async function showPage(
  page: Page,
  lesson: LessonName,
  options: LessonOptions,
): Promise<number> {
  if (page === 'reset') reset(lesson, options);
  else if (page === 'read') printPage(lesson, briefOf(lesson), options);
  else {
    // Before the question, so that a wrong path is not reported after a "yes".
    const lines = spoiler(page, lesson, options);
    if (options.yes || (await mayBeSpoilt(lesson))) printPage(lesson, lines, options);
    else printPage(lesson, [`Not shown. For less: npm run lesson ${lesson.handle} hint`], options);
  }
  return 0;
}

export function printPage({ number }: LessonName, lines: string[], { json }: LessonOptions): void {
  if (json) printJson({ lesson: number, text: stripVTControlCharacters(lines.join('\n')) });
  else print(lines);
}

function spoiler(page: Page, lesson: LessonName, options: LessonOptions): string[] {
  if (page === 'debrief') return debriefOf(lesson);
  const path = codePath(lesson, 'solution');
  const solution = readText(path) ?? '';
  if (page === 'diff') {
    const file = chooseFile(lesson, options, 'mine');
    const exercise = formatDiff(readText(file) ?? '', solution, codeWidth());
    const { crashTest } = lesson;
    if (!crashTest) return exercise;
    const [mine, theirs] = [file, path].map((it) => readText(join(dirname(it), crashTest)) ?? '');
    return [
      ...exercise,
      '',
      colour.bold(crashTest),
      ...formatDiff(mine ?? '', theirs ?? '', codeWidth()),
    ];
  }
  const lines = solution.trimEnd().split('\n');
  // Off a terminal it is probably on its way into a file, where a wrapped line would not compile.
  if (options.json || !process.stdout.isTTY) return lines;
  return [
    ...lines.flatMap((line) => wrapCode(line, WIDTH)),
    '',
    colour.dim(printable(shortPath(path))),
  ];
}

async function mayBeSpoilt(lesson: LessonName): Promise<boolean> {
  if (new Progress(workspaceRoot(), warn).of(lesson).passed) return true;
  return confirm(`This gives away the answer to lesson ${lesson.number}. Show it?`);
}

function reset(lesson: LessonName, { json }: LessonOptions): void {
  const workspace = requireWorkspace();
  const backup = resetExercise(lesson, workspace);
  new Progress(workspace, warn).update(lesson, { failed: undefined, hints: undefined });
  const file = codePath(lesson, 'mine', workspace);
  if (json) printJson({ lesson: lesson.number, file, backup: backup ?? null });
  else {
    print([
      `The starter is back in ${printable(shortPath(file))}`,
      ...(backup ? [`Your code is kept in ${printable(shortPath(backup))}`] : []),
    ]);
  }
}
