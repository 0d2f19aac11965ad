import { existsSync, mkdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { readLossy } from '../runtime/text-file.ts';
import type { PackageJson } from './own-package.ts';
import { parseObject } from './progress.ts';
import { pathFrom } from './sources.ts';

/** An editor needs their types. */
const EXERCISE_LIBRARIES = ['drizzle-orm', 'pg', '@types/pg', 'stripe'];

/** What a workspace's package.json should ask for: whatever this txlings was installed from. */
export function dependencyFor(workspace: string): string {
  const modules = dirname(resolve(PACKAGE_ROOT));
  const project = dirname(modules);
  const text = basename(modules) === 'node_modules' && readLossy(join(project, 'package.json'));
  const { dependencies, devDependencies }: PackageJson = parseObject(text || '');
  const source = dependencies?.txlings ?? devDependencies?.txlings ?? `file:${PACKAGE_ROOT}`;
  if (!source.startsWith('file:')) return source;
  return `file:${pathFrom(realpathSync(workspace), resolve(project, source.slice('file:'.length)))}`;
}

/** The folder in which a workspace finds a package, as Node and npm look for it. */
export function findPackage(folder: string, name: string): string | undefined {
  const path = join(folder, 'node_modules', name);
  if (existsSync(path)) return realpathSync(path);
  return dirname(folder) === folder ? undefined : findPackage(dirname(folder), name);
}

/**
 * Lends this txlings to a workspace that has none in reach, so that it works at once and offline.
 * `npm install` there replaces the links with what `dependencyFor` names.
 */
export function lendInstallation(workspace: string): boolean {
  if (findPackage(workspace, 'txlings')) return false;
  const modules = join(workspace, 'node_modules');
  for (const name of EXERCISE_LIBRARIES) {
    const own = findPackage(resolve(PACKAGE_ROOT), name);
    if (own && !findPackage(workspace, name)) link(own, join(modules, name));
  }
  link(PACKAGE_ROOT, join(modules, 'txlings'));
  if (process.platform !== 'win32') {
    link('../txlings/harness/cli/bin.js', join(modules, '.bin', 'txlings'));
  } else {
    mkdirSync(join(modules, '.bin'), { recursive: true });
    const script = '@node "%~dp0..\\txlings\\harness\\cli\\bin.js" %*\r\n';
    writeFileSync(join(modules, '.bin', 'txlings.cmd'), script);
  }
  return true;
}

/** What it removes can only be a link that leads nowhere. A junction needs no privilege on Windows. */
function link(target: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  if (existsSync(path)) return;
  rmSync(path, { force: true });
  symlinkSync(target, path, 'junction');
}
