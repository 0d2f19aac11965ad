import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { readLossy } from '../runtime/text-file.ts';

/** A hash of each file's text, by its path from some folder. */
export type Fingerprint = Record<string, string>;

const SUFFIXES = ['', '.ts', '.js', '.json', '/index.ts', '/index.js'];

/** For each relative import, the files that it may mean. A parser would stop at a syntax error. */
export function importsOf(text: string): string[][] {
  const imports = text.matchAll(/\b(?:from|import|require)[\s(]{0,80}(['"`])(\.\.?(?:\/.*?)?)\1/g);
  return [...imports].map(([, , specifier = '']) => {
    const target = specifier.replace(/\/$/, '');
    return [...SUFFIXES.map((suffix) => target + suffix), target.replace(/js$/, 'ts')];
  });
}

/**
 * A file and every path that its imports could mean, existing or not. The compiler's own list
 * would not do: a file that does not compile has none, and a helper may have yet to be written.
 */
export function possibleSources(file: string): string[] {
  const paths = new Set([file, ...crashTestsBeside(file)]);
  for (const path of paths) {
    for (const name of importsOf(readLossy(path) ?? '').flat())
      paths.add(resolve(dirname(path), name));
  }
  return [...paths];
}

function crashTestsBeside(file: string): string[] {
  const names = existsSync(dirname(file)) ? readdirSync(dirname(file)) : [];
  return names.filter((it) => it.endsWith('.crash.ts')).map((it) => resolve(dirname(file), it));
}

/** With forward slashes, so that a workspace can move between machines. */
export function pathFrom(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, '/');
}

export function hashOf(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 16);
}

export function fingerprintOf(folder: string, paths: string[]): Fingerprint {
  return Object.fromEntries(
    paths.flatMap((path) => {
      const text = readLossy(path);
      return text === undefined ? [] : [[pathFrom(folder, path), hashOf(text)]];
    }),
  );
}

export function isUnchanged(folder: string, fingerprint: Fingerprint): boolean {
  const files = Object.entries(fingerprint);
  const matches = ([path, hash]: [string, string]): boolean => {
    const text = readLossy(resolve(folder, path));
    return text !== undefined && hashOf(text) === hash;
  };
  return files.length > 0 && files.every(matches);
}
