import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { crashLesson } from '../crash/lesson.ts';
import { findInitdbs } from '../db/postgres/throwaway.ts';
import type { Check } from '../grader/checks.ts';
import { compileServices, spaceOf } from '../grader/kit-lesson.ts';
import {
  badLesson,
  type CrashManifest,
  type Lesson,
  type LessonName,
  type Manifest,
} from '../grader/lesson.ts';
import { inLessonCode } from '../record/host.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { UsageError } from '../usage-error.ts';

export type CodeChoice = 'mine' | 'starter' | 'solution';

/** Whether this txlings is a dependency, and so no place for a learner's work. */
export const IS_INSTALLED = PACKAGE_ROOT.split(sep).includes('node_modules');

/** The folder that holds the learner's `lessons/`: the checkout, or one made by `init`. */
export function workspaceRoot(): string {
  for (let folder = process.cwd(); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, 'lessons')) && existsSync(join(folder, 'package.json')))
      return folder;
  }
  return IS_INSTALLED ? process.cwd() : resolve(PACKAGE_ROOT);
}

/** The package's lessons and the workspace's own. A workspace cannot replace one of the package's. */
export function lessonNames(workspace = workspaceRoot()): LessonName[] {
  const found = new Map<string, Omit<LessonName, 'handle'>>();
  for (const root of [workspace, PACKAGE_ROOT]) {
    for (const folder of numberedIn(join(root, 'checks'))) {
      if (!existsSync(join(root, 'checks', folder, 'lesson.ts'))) continue;
      const slug = folder.replace(/^\d+-/, '');
      const crashTest = readdirSync(join(root, 'checks', folder)).find((it) =>
        it.endsWith('.crash.ts'),
      );
      found.set(folder, {
        number: Number.parseInt(folder, 10),
        slug,
        folder,
        root,
        ...(crashTest && { crashTest }),
      });
    }
  }
  const all = [...found.values()].sort((a, b) => a.number - b.number || (a.slug < b.slug ? -1 : 1));
  return all.map((name) => {
    const isOnly = (part: 'number' | 'slug'): boolean =>
      all.every((it) => it === name || it[part] !== name[part]);
    return {
      ...name,
      handle: isOnly('number') ? `${name.number}` : isOnly('slug') ? name.slug : name.folder,
    };
  });
}

/** The entries of a folder that are named like '03-saga'. */
export function numberedIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder).filter((it) => /^\d+-./.test(it)) : [];
}

/** A lesson answers to '3', '03', 'saga' and '03-saga'. Throws if the word fits several. */
export function findLesson(word: string, workspace?: string): LessonName | undefined {
  const wanted = word.toLowerCase();
  const isNumber = /^\d+$/.test(wanted);
  const fitting = lessonNames(workspace).filter(({ number, slug, folder }) =>
    isNumber ? Number(wanted) === number : [slug, folder].some((it) => it.toLowerCase() === wanted),
  );
  if (fitting.length < 2) return fitting[0];
  const [shipped, ...others] = fitting.filter(({ root }) => root === PACKAGE_ROOT);
  if (shipped && !isNumber && others.length === 0) return shipped;
  const names = fitting.map((it) => (isNumber ? it.handle : it.folder)).join(' or ');
  throw new UsageError(
    'unknown-lesson',
    `${fitting.length} lessons answer to "${word}". Say which: ${names}.`,
  );
}

/** The lesson whose `checks/` folder holds this module. */
export function lessonBeside(moduleUrl: string): LessonName {
  const folder = dirname(fileURLToPath(moduleUrl));
  const name = lessonNames(dirname(dirname(folder))).find((it) => it.folder === basename(folder));
  if (!name) throw new Error(`${folder} has no lesson.ts.`);
  return name;
}

/** Throws `UsageError` if its manifest does not load, or has a mistake. */
export async function loadLesson(name: LessonName): Promise<Lesson> {
  if (name.crashTest)
    return crashLesson(name, await importDefault<CrashManifest>(name, 'lesson.ts'));
  const url = checksUrl(name, 'lesson.ts');
  const manifest = await importDefault<Manifest>(name, 'lesson.ts');
  // The package's own lessons are tested, and a verdict should not wait for this.
  if (name.root !== PACKAGE_ROOT) (await import('./validate.ts')).validate(name, manifest);
  const { figures } = manifest;
  const solution = codePath(name, 'solution');
  return {
    ...manifest,
    ...name,
    pattern: manifest.pattern ?? name.slug,
    figures: figures && ((record) => inLessonCode('Its figures()', () => figures(record))),
    source: { url },
    space: spaceOf(manifest),
    prepare: (store, file) => compileServices(manifest, { url }, store, file),
    reference: name.root !== PACKAGE_ROOT && existsSync(solution) ? solution : undefined,
    async loadChecks(): Promise<Check[]> {
      const checks = manifest.checks ?? (await importDefault<Check[]>(name, 'checks.ts'));
      if (!(checks.length > 0)) throw badLesson(name, 'It has no checks, so any code would pass.');
      return checks;
    },
  };
}

/** A lesson that does not load is left out, so that it keeps nobody from the others. */
export async function loadLessons(warn: (message: string) => void = () => {}): Promise<Lesson[]> {
  const loaded = await Promise.allSettled(lessonNames().map(loadLesson));
  for (const it of loaded) if (it.status === 'rejected') warn(it.reason.message);
  return loaded.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
}

export async function loadChecks(name: LessonName): Promise<Check[]> {
  return (await loadLesson(name)).loadChecks();
}

export function codePath({ folder, root }: LessonName, code: CodeChoice, workspace = root): string {
  if (code === 'mine') return join(workspace, 'lessons', folder, 'exercise.ts');
  if (code === 'starter') return join(root, 'checks', folder, 'starter.ts');
  return join(root, 'solutions', folder, 'solution.ts');
}

/** Each file that the learner edits: the exercise, and in some lessons a crash test beside it. */
export function codePaths(name: LessonName, code: CodeChoice, workspace?: string): string[] {
  const file = codePath(name, code, workspace);
  return name.crashTest ? [file, join(dirname(file), name.crashTest)] : [file];
}

export const NEEDS_POSTGRES = 'It needs PostgreSQL. "npm run doctor" says how to get it.';

/** False if it needs a server that is neither named nor installed. */
export function isAvailable({ crashTest }: LessonName): boolean {
  return !crashTest || !!process.env.POSTGRES_URL?.trim() || findInitdbs().length > 0;
}

export function checksUrl({ folder, root }: LessonName, file: string): string {
  return pathToFileURL(join(root, 'checks', folder, file)).href;
}

async function importDefault<T>(name: LessonName, file: string): Promise<T> {
  const url = checksUrl(name, file);
  if (!existsSync(new URL(url))) {
    throw badLesson(name, `It needs "checks" in its manifest, or a file ${file} beside that.`);
  }
  const module = await import(url).catch((error: Error & { code?: string }) => {
    const advice =
      error.code === 'ERR_REQUIRE_ESM' || error instanceof SyntaxError
        ? ' In a CommonJS project, checks/package.json must hold { "type": "module" }.'
        : '';
    throw badLesson(name, `${file} does not load: ${error.message}${advice}`);
  });
  if (!module.default) throw badLesson(name, `${file} has no default export.`);
  return module.default;
}
