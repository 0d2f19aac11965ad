import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { count } from '../analysis/format.ts';
import type { LessonName } from '../grader/lesson.ts';
import { describeError } from '../record/host.ts';
import { decodeText, EncodingError, NOT_TEXT } from '../runtime/text-file.ts';
import { importsOf } from '../workspace/sources.ts';
import type { Entry } from './entries.ts';

export const MAX_FILE_BYTES = 256 * 1024;
export const MAX_FILES = 500;

/** A learner's code: the text of each file, by its path in the workspace with `/` between names. */
export type Sources = Map<string, string>;

/** A file that was not taken, and why. */
export interface Omission {
  path: string;
  reason: string;
  isTooLarge?: boolean;
}

export interface Work {
  sources: Sources;
  omitted: Omission[];
}

const TOO_LARGE = { reason: `is over ${count(MAX_FILE_BYTES / 1024)} KB`, isTooLarge: true };
const TOO_MANY = { reason: `comes after the first ${MAX_FILES} files`, isTooLarge: true };

/** What a bad path causes. Any other error, such as a full disk, is the grader's own. */
const PATH_ERRORS = ['ENOTDIR', 'EEXIST', 'EISDIR', 'ENAMETOOLONG', 'EINVAL', 'EILSEQ'];

export function exercisePath({ folder }: LessonName): string {
  return `lessons/${folder}/exercise.ts`;
}

export function editedPaths(lesson: LessonName): string[] {
  const { folder, crashTest } = lesson;
  return [exercisePath(lesson), ...(crashTest ? [`lessons/${folder}/${crashTest}`] : [])];
}

/** The exercises of a workspace, with the files that they import. None has to compile. */
export function collectWork(workspace: Entry, lessons: LessonName[]): Work {
  const root = workspace.realPath();
  const work: Work = { sources: new Map(), omitted: [] };
  const sizeOf = (path: string): number | undefined => workspace.at(path)?.size;
  // A set is walked in order, additions included.
  const paths = new Set(lessons.flatMap(editedPaths).filter((path) => sizeOf(path) !== undefined));
  for (const path of paths) {
    try {
      const file = workspace.at(path) as Entry;
      const refusal =
        refusalOf(path, sizeOf(path) ?? 0, work.sources.size) ??
        refusalOf(posix.relative(root, file.realPath()), 0, 0);
      if (refusal) {
        work.omitted.push({ path, ...refusal });
        continue;
      }
      const text = decodeText(file.read(), path);
      work.sources.set(path, text);
      for (const found of importedBy(path, text, (it) => sizeOf(it) !== undefined))
        paths.add(found);
    } catch (error) {
      const cause = `cannot be read: ${describeError(error).message}`;
      work.omitted.push({ path, reason: error instanceof EncodingError ? NOT_TEXT : cause });
    }
  }
  return work;
}

/** The files of one lesson: those that the learner edits, and what they import. */
export function sourcesOf(sources: Sources, lesson: LessonName): Sources {
  const paths = new Set(editedPaths(lesson).filter((path) => sources.has(path)));
  for (const path of paths)
    for (const found of importedBy(path, sources.get(path) ?? '', (it) => sources.has(it)))
      paths.add(found);
  return new Map([...paths].map((path) => [path, sources.get(path) ?? '']));
}

function importedBy(path: string, text: string, exists: (path: string) => boolean): string[] {
  return importsOf(text).flatMap(
    (candidates) => candidates.map((it) => posix.join(posix.dirname(path), it)).find(exists) ?? [],
  );
}

/** Writes sources under an empty folder and nowhere else. Returns those that it left out. */
export function unpack(sources: Sources, root: string): Omission[] {
  return [...sources].flatMap(([path, text], index) => {
    const refusal = refusalOf(path, Buffer.byteLength(text), index);
    if (refusal) return { path, ...refusal };
    try {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
      return [];
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (!PATH_ERRORS.includes(code)) throw error;
      return { path, reason: `cannot be unpacked (${code})` };
    }
  });
}

function refusalOf(path: string, bytes: number, taken: number): Omit<Omission, 'path'> | undefined {
  const isInside = path.split('/').every((name) => !/^\.*$|[\\:\0]/.test(name));
  if (!isInside) return { reason: 'lies outside the workspace' };
  if (/^(?:solutions|checks|harness)\/|(?:^|\/)(?:node_modules\/|package\.json$)/i.test(path)) {
    return { reason: "is not the learner's own" };
  }
  if (!/\.(?:[cm]?[jt]s|json)$/.test(path)) return { reason: 'is not a source file' };
  if (taken >= MAX_FILES) return TOO_MANY;
  return bytes > MAX_FILE_BYTES ? TOO_LARGE : undefined;
}
