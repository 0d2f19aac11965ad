import { existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { plural } from '../../analysis/format.ts';
import { lessonNames, workspaceRoot } from '../../catalog/catalog.ts';
import { entryAt } from '../../classroom/entries.ts';
import { examine } from '../../classroom/facts.ts';
import { fileStem, formatHandIn, readHandIn, SubmissionError } from '../../classroom/hand-in.ts';
import { collectWork, type Work } from '../../classroom/sources.ts';
import { UnpackedWork } from '../../classroom/unpacked.ts';
import type { LessonName } from '../../grader/lesson.ts';
import { colour, padEnd, printable, wrap } from '../../report/text.ts';
import { fileAt } from '../../terminal/lesson-choice.ts';
import { badOption, flag, parseArguments, text } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { UsageError } from '../../usage-error.ts';
import { gitName } from '../../workspace/own-name.ts';

export const help = [
  'npm run hand-in    packs your exercises and their helpers into one file',
  '',
  '  "name=Your Name"   as the gradebook should show it (default: from git)',
  '  to=PATH            the file or folder to write to',
  '  json',
  '',
  'More: docs/grading.md',
];

interface Packed {
  lesson: number;
  status: 'changed' | 'unchanged' | SubmissionError['status'];
  message: string;
}

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, { name: text, to: text, json: flag }, 0);
  const workspace = workspaceRoot();
  const name = (options.name ?? gitName(workspace)).trim();
  const file = destination(options.to, name);
  const lessons = lessonNames();
  const work = collectWork(entryAt(workspace), lessons);
  if (work.sources.size + work.omitted.length === 0) {
    throw new UsageError(
      'file-not-found',
      `There is no exercise in ${join(workspace, 'lessons')}.`,
    );
  }
  try {
    mkdirSync(dirname(file), { recursive: true });
    await writeFileAtomic(file, formatHandIn({ name, sources: work.sources }));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new UsageError('cannot-write', `Cannot write ${file} (${code}). Try another to=.`);
  }

  const packed = await inspect(work, lessons);
  const { omitted, sources } = work;
  if (options.json) {
    printJson({ file, name, files: [...sources.keys()], omitted, lessons: packed });
    return 0;
  }
  const warn = (message: string, indent: number): string[] =>
    wrap(colour.yellow(printable(message)), indent);
  print([
    ...packed.flatMap(({ status, message }, index) => [
      `  ${padEnd(lessons[index]?.folder ?? '', 26)}${status}`,
      ...(message ? warn(message, 4) : []),
    ]),
    ...omitted.flatMap(({ path, reason }) => warn(`Left out: ${path} ${reason}.`, 2)),
    '',
    ...wrap(
      name
        ? `Packed ${plural(sources.size, 'file')} under the name ${printable(name)}. Hand in:`
        : 'No name is inside; add one with "name=Your Name", or name the file after you:',
    ),
    printable(file),
  ]);
  return 0;
}

/** Unpacks the work as the grader will, so that a learner hears of trouble in time to mend it. */
async function inspect(work: Work, lessons: LessonName[]): Promise<Packed[]> {
  const unpacked = new UnpackedWork(work);
  const packed = lessons.map(async (lesson): Promise<Packed> => {
    try {
      await unpacked.exerciseOf(lesson);
    } catch (error) {
      if (!(error instanceof SubmissionError)) throw error;
      return { lesson: lesson.number, status: error.status, message: error.message };
    }
    const { untouched } = examine(work.sources, lesson);
    return { lesson: lesson.number, status: untouched ? 'unchanged' : 'changed', message: '' };
  });
  return Promise.all(packed).finally(unpacked.clear);
}

/** An earlier hand-in may be replaced, and no other file. */
function destination(to: string | undefined, name: string): string {
  const file = fileAt(to ?? '.', `${fileStem(name)}.hand-in.json`);
  try {
    if (existsSync(file)) readHandIn(entryAt(file));
    return file;
  } catch {
    throw badOption(`${file} exists and is not a hand-in. Choose another place with to=.`);
  }
}
