import { existsSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import {
  type CodeChoice,
  codePath,
  findLesson,
  lessonNames,
  numberedIn,
  workspaceRoot,
} from '../catalog/catalog.ts';
import type { LessonName } from '../grader/lesson.ts';
import { UsageError } from '../usage-error.ts';
import { badOption, integer, oneOf, suggest, text } from './options.ts';

/** The options that say what runs, and on what. */
export const CODE_OPTIONS = {
  file: text,
  code: oneOf('mine', 'starter', 'solution'),
  db: oneOf('sqlite', 'mysql', 'postgres'),
  seed: integer(0, 2 ** 32 - 1),
};

/** Where the command was typed. npm runs a script from the folder of its package.json. */
export function typedIn(): string {
  const { INIT_CWD, npm_lifecycle_script = '' } = process.env;
  const isOurScript = /^(?:txlings|node harness\/cli\/bin\.js) /.test(npm_lifecycle_script);
  return isOurScript && INIT_CWD ? INIT_CWD : process.cwd();
}

/** For commands that mean nothing without the learner's exercises. */
export function requireWorkspace(): string {
  const root = workspaceRoot();
  if (existsSync(join(root, 'lessons'))) return root;
  throw new UsageError(
    'no-workspace',
    `There are no exercises in ${root}. Go to your workspace, or make one: npx txlings init DIR`,
  );
}

/** A path as the user would type it: relative if it lies below where the command was typed. */
export function shortPath(path: string): string {
  const short = relative(typedIn(), path);
  return short.startsWith('..') ? path : short || '.';
}

/** The file that a typed path means. In a folder, which a final slash also marks, it is `name`. */
export function fileAt(typed: string, name: string): string {
  const path = resolve(typedIn(), typed);
  const isFolder = /[/\\]$/.test(typed) || (existsSync(path) && statSync(path).isDirectory());
  return isFolder ? join(path, name) : path;
}

export function chooseLesson(word: string): LessonName {
  const found = findLesson(word);
  if (found) return found;
  const begun = numberedIn(join(workspaceRoot(), 'checks')).find((folder) => {
    return [folder, ...folder.split(/(?<=^\d+)-/)].includes(word);
  });
  if (begun) throw new UsageError('unknown-lesson', `checks/${begun}/lesson.ts is missing.`);
  const names = lessonNames();
  const slugs = names.map(({ slug }) => slug);
  const known = names.map(({ number, slug }) => `${number} ${slug}`).join(', ');
  throw new UsageError(
    'unknown-lesson',
    `Unknown lesson "${word}".${suggest(word, slugs)} Lessons: ${known}.`,
  );
}

/** The absolute path of the code that `file=` and `code=` choose. */
export function chooseFile(
  lesson: LessonName,
  { file, code }: { file?: string; code?: CodeChoice },
  usual: CodeChoice,
): string {
  if (file && code) throw badOption('Give either file= or code=, not both.');
  const path = file ? resolve(typedIn(), file) : codePath(lesson, code ?? usual, workspaceRoot());
  const found = existsSync(path) ? statSync(path) : undefined;
  if (found?.isFile()) return path;
  if (!file) requireWorkspace();
  const advice = file ? '' : `\nGet a fresh one with: npm run lesson ${lesson.handle} reset`;
  const what = found ? `${path} is not a file.` : `There is no file ${path}.`;
  throw new UsageError('file-not-found', what + advice);
}
