import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { moduleResolve } from 'import-meta-resolve';
import { PACKAGE_ROOT } from '../../runtime/public-modules.ts';
import { readLossy } from '../../runtime/text-file.ts';
import { resolveSource } from './typescript.ts';

const IMPORT_CONDITIONS = new Set(['node', 'import']);

/** It belongs to a library. A lesson's own files do not, wherever txlings is installed. */
export function isInstalled(file: string): boolean {
  return file.includes(
    `${sep}node_modules${sep}`,
    file.startsWith(PACKAGE_ROOT) ? PACKAGE_ROOT.length - 1 : 0,
  );
}

/** The name of the library that an installed file belongs to. */
export function libraryOf(file: string): string {
  const [first = '', second] = (file.split(`${sep}node_modules${sep}`).at(-1) ?? '').split(sep);
  return first.startsWith('@') ? `${first}/${second}` : first;
}

/** The nearest folder that has a package.json. */
export function packageFolderOf(folder: string): string | undefined {
  if (existsSync(join(folder, 'package.json'))) return folder;
  return dirname(folder) === folder ? undefined : packageFolderOf(dirname(folder));
}

const packageTypes = new Map<string, string | undefined>();

export function packageTypeOf(folder: string): string | undefined {
  if (!packageTypes.has(folder)) {
    const root = packageFolderOf(folder);
    const text = (root && readLossy(join(root, 'package.json'))) ?? '{}';
    packageTypes.set(folder, JSON.parse(text).type);
  }
  return packageTypes.get(folder);
}

/** Nothing if there is no such module. A package may offer one file to `import`, another to `require`. */
export function resolveModule(
  specifier: string,
  from: string,
  isImport: boolean,
): string | undefined {
  const name = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
  const asSource = (): string | undefined => resolveSource(name, from);
  const asRequired = (): string => createRequire(from).resolve(name);
  const asImported = (): string =>
    fileURLToPath(moduleResolve(name, pathToFileURL(from), IMPORT_CONDITIONS));
  const byNode = isImport ? [asImported, asRequired] : [asRequired, asImported];
  for (const find of isInstalled(from) ? [...byNode, asSource] : [asSource, ...byNode]) {
    try {
      const found = find();
      if (found) return realpathSync(found);
    } catch {
      // The next way may find it.
    }
  }
  return undefined;
}
