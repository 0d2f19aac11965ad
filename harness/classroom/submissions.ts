import { count } from '../analysis/format.ts';
import type { LessonName } from '../grader/lesson.ts';
import { describeError } from '../record/host.ts';
import { type Entry, entryAt } from './entries.ts';
import { looksLikeHandIn, readHandIn, SubmissionError } from './hand-in.ts';
import { collectWork, type Work } from './sources.ts';
import { isZip, openZip } from './zip.ts';

/** What file managers, archives, instructors and an earlier grading leave among submissions. */
const CLUTTER =
  /^\.|^(?:__MACOSX|Thumbs\.db|desktop\.ini|node_modules)$|\.(?:csv|md|xlsx|feedback\.html)$/i;
const MAX_DEPTH = 8;
const MAX_ENTRIES = 5000;
const MAX_MEGABYTES = 512;
const TOO_MUCH = `It holds over ${count(MAX_ENTRIES)} files or ${count(2 * MAX_MEGABYTES)} MB, which is too much to search for a hand-in.`;

export interface Submission extends Work {
  name: string;
}

interface Findings {
  /** Checkouts and hand-ins. */
  uploads: Entry[];
  unreadable: unknown[];
  /** Some folder or zip lay too deep to be searched. */
  isTooDeep: boolean;
}

/** One entry for each learner of a folder or a zip, in order of name; or the path itself, if it is one. */
export function findSubmissions(path: string): Entry[] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  return learnersIn(entryAt(path), 0).sort((a, b) => compare(a.name, b.name));
}

function learnersIn(entry: Entry, depth: number): Entry[] {
  const folder = orNothing(() => opened(entry));
  if (!folder?.isFolder || isCheckout(folder)) return [entry];
  const inside = contentsOf(folder).filter((it) => !holdsOnlyFeedback(it));
  const [only] = inside;
  // Course sites wrap a whole class in one more folder.
  const isWrapper = only && inside.length === 1 && depth < MAX_DEPTH && holdsSeveral(only);
  return isWrapper ? learnersIn(only, depth + 1) : inside;
}

/** A file that cannot be read counts as someone's, so that it does not cost the others their rows. */
function holdsSeveral(entry: Entry): boolean {
  const { uploads, unreadable } = search(entry, 2);
  return uploads.length + unreadable.length > 1;
}

/** Throws `SubmissionError`. */
export function readSubmission(entry: Entry, lessons: LessonName[]): Submission {
  const { uploads, unreadable, isTooDeep } = search(entry);
  if (unreadable[0]) throw unreadable[0];
  if (isTooDeep && uploads.length === 0) {
    const message = `It is nested more than ${MAX_DEPTH} folders or zips deep, which is as far as a hand-in is looked for.`;
    throw new SubmissionError('too-large', message);
  }
  // A lone file that is no hand-in has a more exact reason to give.
  const found = (uploads.length > 0 || opened(entry).isFolder ? uploads : [entry]).map(
    (upload): Submission => {
      if (upload.isFolder) return { name: nameOf(entry), ...collectWork(upload, lessons) };
      const { name, sources } = readHandIn(upload);
      return { name: name || nameOf(entry), sources, omitted: [] };
    },
  );
  const [first] = found;
  if (!first) throw new SubmissionError('missing', 'It holds neither lessons/ nor a hand-in.');
  if (new Set(found.map(({ sources }) => JSON.stringify([...sources]))).size === 1) return first;
  const names = uploads.map(({ name }) => name).join(', ');
  throw new SubmissionError('broken', `It holds several submissions (${names}). Keep one.`);
}

export function nameOf({ name }: Entry): string {
  return name.replace(/(?:\.(?:hand-in|json|txt|zip))+$/i, '');
}

/** Looks through folders and zips, until it has `enough` uploads or a limit is reached. */
function search(top: Entry, enough = Infinity): Findings {
  const found: Findings = { uploads: [], unreadable: [], isTooDeep: false };
  let entries = 0;
  let bytes = 0;
  const isOverLimit = (): boolean => entries > MAX_ENTRIES || bytes > 2 * MAX_MEGABYTES * 2 ** 20;
  function visit(given: Entry, depth: number): void {
    if (found.uploads.length >= enough || isOverLimit()) return;
    entries++;
    // A file that is over the limit by itself is refused unread.
    bytes += Math.min(given.size ?? 0, MAX_MEGABYTES * 2 ** 20);
    try {
      if (isOverLimit()) throw new SubmissionError('too-large', TOO_MUCH);
      const entry = opened(given);
      if (entry.isFolder ? isCheckout(entry) : isHandIn(entry)) found.uploads.push(entry);
      else if (!entry.isFolder) return;
      else if (depth === MAX_DEPTH) found.isTooDeep = true;
      else for (const child of contentsOf(entry)) visit(child, depth + 1);
    } catch (error) {
      found.unreadable.push(error);
    }
  }
  visit(top, 0);
  return found;
}

/** A zip as a folder, and anything else as it is. */
function opened(entry: Entry): Entry {
  const { name, size } = entry;
  if (!size) return entry;
  if (size > MAX_MEGABYTES * 2 ** 20)
    throw new SubmissionError('too-large', `${name} is over ${MAX_MEGABYTES} MB.`);
  try {
    const bytes = entry.read();
    return isZip(bytes) ? openZip(name, bytes) : entry;
  } catch (error) {
    throw new SubmissionError('broken', `${name} cannot be read: ${describeError(error).message}.`);
  }
}

/** One with a hand-in's name counts even if it is damaged, so that the damage is named. */
function isHandIn(file: Entry): boolean {
  return /\.hand-in\b.*\.?json/i.test(file.name) || (!!file.size && looksLikeHandIn(file.read()));
}

function contentsOf(folder: Entry): Entry[] {
  return folder.children().filter(({ name }) => !CLUTTER.test(name));
}

function holdsOnlyFeedback(entry: Entry): boolean {
  const names = (entry.isFolder && orNothing(entry.children)?.map(({ name }) => name)) || [];
  return names.length > 0 && names.every((name) => name.endsWith('.feedback.html'));
}

function isCheckout(entry: Entry): boolean {
  return !!entry.at('lessons')?.isFolder;
}

/** What cannot be read here is reported later, in its learner's row. */
function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
