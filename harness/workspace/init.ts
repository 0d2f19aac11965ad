import { appendFileSync, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { describeError } from '../record/host.ts';
import { readLossy, readText } from '../runtime/text-file.ts';
import { UsageError } from '../usage-error.ts';
import { dependencyFor, lendInstallation } from './installation.ts';
import { ownPackage, type PackageJson } from './own-package.ts';
import { workspaceFiles } from './workspace-files.ts';

const COMMANDS = [
  'start',
  'lesson',
  'lab',
  'check',
  'doctor',
  'help',
  'hand-in',
  'grade',
  'room',
  'slides',
];
const IGNORED = ['node_modules/', '.txlings/', '*.hand-in.json'];

/** Paths are relative to the workspace. */
export interface Changes {
  added: string[];
  /** Files that were there, and gained lines or entries. */
  extended: string[];
  /** Files that differ from what a new workspace would have, and were left as they are. */
  kept: string[];
  /** Whether the workspace now borrows this txlings. */
  linked: boolean;
}

/** Makes a workspace, or adds to one what it lacks. Nothing that is there is replaced. */
export function initWorkspace(workspace: string): Changes {
  const existing = readPackageJson(workspace);
  const changes: Changes = { added: [], extended: [], kept: [], linked: false };
  mkdirSync(workspace, { recursive: true });

  function write(name: string, save: (path: string) => void): void {
    const path = join(workspace, name);
    const list = existsSync(path) ? changes.extended : changes.added;
    try {
      mkdirSync(dirname(path), { recursive: true });
      save(path);
    } catch (error) {
      const message = `Cannot write ${path}: ${describeError(error).message}. Mend that, and run init again.`;
      throw new UsageError('cannot-write', message);
    }
    list.push(name);
  }

  for (const [name, content] of workspaceFiles()) {
    const path = join(workspace, name);
    // Whole or not at all: a second try would keep what a full disk had cut short.
    if (!existsSync(path) || readLossy(path) === '')
      write(name, () => writeFileAtomic.sync(path, content, { fsync: false }));
    else if (readLossy(path) !== content.toString()) changes.kept.push(name);
  }

  const ignored = readLossy(join(workspace, '.gitignore')) ?? '';
  const missing = IGNORED.filter((line) => !ignored.split('\n').includes(line));
  const gap = /[^\n]$/.test(ignored) ? '\n' : '';
  if (missing.length > 0)
    write('.gitignore', (path) => appendFileSync(path, `${gap}${missing.join('\n')}\n`));

  const completed = complete(existing ?? { private: true, type: 'module' }, workspace);
  if (JSON.stringify(completed) !== JSON.stringify(existing)) {
    write('package.json', (path) =>
      writeFileAtomic.sync(path, `${JSON.stringify(completed, null, 2)}\n`),
    );
  }
  changes.added.push(...declareModules(workspace, ['lessons']));
  return { ...changes, linked: lendInstallation(workspace) };
}

/** Lessons are ES modules, whatever the project around them is. Returns the files that it added. */
export function declareModules(workspace: string, folders: string[]): string[] {
  if (readPackageJson(workspace)?.type === 'module') return [];
  const missing = folders
    .map((it) => `${it}/package.json`)
    .filter((it) => !existsSync(join(workspace, it)));
  for (const name of missing) writeFileAtomic.sync(join(workspace, name), '{ "type": "module" }\n');
  return missing;
}

type Project = PackageJson & { private?: boolean; type?: string };

function readPackageJson(workspace: string): Project | undefined {
  const path = join(workspace, 'package.json');
  if (!existsSync(path)) return undefined;
  try {
    const project = JSON.parse(readText(path) ?? '');
    if (project?.constructor !== Object) throw new Error('it holds no object');
    return project;
  } catch (error) {
    const message = `${path} cannot be read, so nothing was changed: ${describeError(error).message}`;
    throw new UsageError('would-overwrite', message);
  }
}

function complete(project: Project, workspace: string): Project {
  const { scripts, dependencies, devDependencies, allowScripts } = project;
  const needed: [string, string][] = devDependencies?.txlings
    ? []
    : [['txlings', dependencyFor(workspace)]];
  const commands = COMMANDS.map((name): [string, string] => [name, `txlings ${name}`]);
  return {
    ...project,
    scripts: withMissing(scripts, commands),
    dependencies: withMissing(dependencies, needed),
    allowScripts: withMissing(allowScripts, Object.entries(ownPackage.allowScripts)),
  };
}

function withMissing<T>(own: Record<string, T> = {}, entries: [string, T][]): Record<string, T> {
  return { ...own, ...Object.fromEntries(entries.filter(([name]) => !Object.hasOwn(own, name))) };
}
