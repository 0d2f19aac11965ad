import { randomInt } from 'node:crypto';
import { accessSync, constants, existsSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { plural } from '../../analysis/format.ts';
import { lessonNames, loadLesson } from '../../catalog/catalog.ts';
import type { Entry } from '../../classroom/entries.ts';
import { markTwins } from '../../classroom/facts.ts';
import { renderFeedback } from '../../classroom/feedback.ts';
import { FeedbackFolder } from '../../classroom/feedback-folder.ts';
import { gradebookOf, type Learner } from '../../classroom/gradebook.ts';
import { type Marked, Marker, type MarkingOptions } from '../../classroom/marker.ts';
import { findSubmissions } from '../../classroom/submissions.ts';
import { formatGradebook, gradebookCsv } from '../../classroom/views.ts';
import type { EngineName } from '../../db/store.ts';
import type { LessonName } from '../../grader/lesson.ts';
import { describeError } from '../../record/host.ts';
import { printable, truncate, wrap } from '../../report/text.ts';
import { DEFAULT_WORKERS } from '../../runner/workers.ts';
import { withCleanup } from '../../terminal/cleanup.ts';
import { CODE_OPTIONS, chooseLesson, typedIn } from '../../terminal/lesson-choice.ts';
import {
  badOption,
  duration,
  flag,
  integer,
  type Parser,
  parseWithPath,
  text,
} from '../../terminal/options.ts';
import { formatJson, print, printJson } from '../../terminal/output.ts';
import { ProgressBar } from '../../terminal/progress-bar.ts';
import { mapSideBySide } from '../../terminal/side-by-side.ts';
import { list } from '../../terminal/sweep.ts';
import { UsageError } from '../../usage-error.ts';

export const help = [
  'npm run grade DIR    grades a folder or zip of hand-ins or checkouts, or one',
  '',
  '  lessons=1..5   which lessons, also as 1,3,4 (default: all)',
  '  seed=N         repeat an earlier grading (default: a fresh seed)',
  '  csv, json      print a gradebook instead of the table',
  '  save=PATH      also write it to a new .csv or .json file',
  '  feedback=DIR   write each learner a page of verdicts and stories',
  '  limit=10m      time for one learner in one lesson',
  '  workers=N, db=sqlite|postgres|mysql',
  '',
  "Grading runs learners' code as you. It is no security sandbox.",
  'More: docs/grading.md',
];

const DEFAULT_LIMIT_MS = 600_000;

/** `3`, `saga` or `1..5`. */
const lessonRange: Parser<LessonName[]> = (value = '', name) => {
  if (!value.includes('..')) return [chooseLesson(value)];
  // A number that two lessons share is still a plain end for a range.
  const isNumber = (end: string): boolean => lessonNames().some((it) => `${it.number}` === end);
  const [from = 0, to = from, ...more] = value
    .split('..')
    .map((end) => (isNumber(end) ? Number(end) : chooseLesson(end).number));
  if (from > to || more.length > 0) throw badOption(`${name} takes a range such as 1..5.`);
  return lessonNames().filter(({ number }) => number >= from && number <= to);
};

const savePath: Parser<string> = (value, name) => {
  const path = resolve(typedIn(), text(value, name));
  if (!/\.(?:csv|json)$/i.test(path)) throw badOption(`${name}= takes a .csv or .json file.`);
  if (existsSync(path)) throw badOption(`${path} exists already. Choose a new name.`);
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch {
    throw badOption(`${dirname(path)} is not a folder that you can write to.`);
  }
  return path;
};

const GRADE_OPTIONS = {
  lessons: list(lessonRange),
  seed: CODE_OPTIONS.seed,
  db: CODE_OPTIONS.db,
  limit: duration(1000, 3_600_000),
  workers: integer(1, 64),
  save: savePath,
  feedback: text,
  csv: flag,
  json: flag,
};

export async function main(args: string[]): Promise<number> {
  const { path, options } = parseWithPath(args, GRADE_OPTIONS);
  if (options.json && options.csv) throw badOption('Give either json or csv, not both.');
  const entries = submissionsAt(path);
  const { seed = randomInt(2 ** 32), limit = DEFAULT_LIMIT_MS, db = 'sqlite', save } = options;
  const chosen = options.lessons?.flat().map(({ folder }) => folder);
  const names = lessonNames().filter(({ folder }) => chosen?.includes(folder) ?? true);
  const lessons = await Promise.all(names.map(loadLesson));

  const pages =
    options.feedback && new FeedbackFolder(resolve(typedIn(), options.feedback), entries);
  const course = { lessons, repeat: [`seed=${seed}`, ...(options.db ? [`db=${db}`] : [])] };
  let written = 0;
  // A page that cannot be written must not cost the grades.
  const onMarked = async (entry: Entry, marked: Marked): Promise<void> => {
    if (!pages) return;
    await pages.write(entry, renderFeedback(marked, course)).then(
      () => written++,
      (error) => tell(`No page for ${entry.name}: ${describeError(error).message}`),
    );
  };

  const size = `${plural(entries.length, 'submission')} in ${plural(lessons.length, 'lesson')}`;
  tell(`Grading ${size}, with seed=${seed}.`);
  tell("This runs learners' code as you. It is no security sandbox.");
  const marking = { lessons, seed, limitMs: limit, onMarked };
  const learners = await markAll(entries, db, options.workers ?? DEFAULT_WORKERS, marking);
  const numbers = lessons.map(({ number }) => number);
  const book = gradebookOf(seed, numbers, learners);

  if (options.json) printJson(book);
  else if (options.csv) process.stdout.write(gradebookCsv(book));
  else print(['', ...formatGradebook(book)]);
  if (save) {
    const json = `${formatJson(book)}\n`;
    // Without the byte order mark, Excel misreads names that are not ASCII.
    writeFileSync(save, /\.csv$/i.test(save) ? `\ufeff${gradebookCsv(book)}` : json);
    tell(`Saved ${save}`);
  }
  if (pages) tell(`Wrote ${plural(written, 'page')} of feedback to ${pages.folder}`);
  return 0;
}

function submissionsAt(typed: string | undefined): Entry[] {
  if (!typed) throw badOption('Name the folder of submissions, as in: npm run grade ../class');
  const path = resolve(typedIn(), typed);
  if (!existsSync(path)) throw new UsageError('file-not-found', `There is no folder ${path}.`);
  const entries = findSubmissions(path);
  if (entries.length > 0) return entries;
  throw new UsageError('no-submissions', `${path} holds no hand-ins or checkouts.`);
}

/** Learners side by side, since a failing verdict keeps only one worker busy. */
async function markAll(
  entries: Entry[],
  db: EngineName,
  workers: number,
  options: MarkingOptions & { onMarked(entry: Entry, marked: Marked): Promise<void> },
): Promise<Learner[]> {
  const width = Math.min(workers, entries.length);
  const total = entries.length * options.lessons.length;
  const bar = new ProgressBar();
  const done = { cells: 0, learners: 0 };
  let isClosed = false;
  const onCell = (): void => {
    if (!isClosed) bar.update(`${++done.cells} of ${total} verdicts`, done.cells, total);
  };

  const markers = Array.from({ length: width }, () =>
    Marker.open(db, Math.floor(workers / width), { ...options, onCell }),
  );
  const opened = Promise.allSettled(markers);
  const close = async (): Promise<void> => {
    isClosed = true;
    bar.clear();
    await Promise.all((await opened).map((it) => it.status === 'fulfilled' && it.value.close()));
  };
  return withCleanup(Promise.resolve({ close }), async () => {
    const ready = await Promise.all(markers);
    const all = await mapSideBySide(entries, width, async (entry, lane) => {
      const marked = await (ready[lane] as Marker).mark(entry);
      // After Ctrl-C the workers are gone, so these are no verdicts.
      if (isClosed) throw new Error('interrupted');
      await options.onMarked(entry, marked);
      const { learner, digests } = marked;
      const name = truncate(printable(learner.name), 50);
      // A terminal has the bar instead.
      if (!process.stderr.isTTY) tell(`${++done.learners} of ${entries.length}: ${name}`);
      return { learner, digests };
    });
    markTwins(all);
    return all.map(({ learner }) => learner);
  });
}

/** On standard error, so that standard output holds only the result. */
function tell(message: string): void {
  process.stderr.write(`${wrap(printable(message)).join('\n')}\n`);
}
