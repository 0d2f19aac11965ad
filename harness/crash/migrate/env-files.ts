import { dirname, join } from 'node:path';
import { parseEnv } from 'node:util';
import { readLossy } from '../../runtime/text-file.ts';
import { entriesOf, NOT_THE_PROJECTS } from './project-copy.ts';
import { type Destination, redirections } from './variables.ts';

const ENV_FILE = /^\.env(?:rc|[.-].*)?$|\.env$/;
const ASSIGNMENT = /^([ \t]*(?:export[ \t]+)?)([\w.-]+)[ \t]*=.*/gm;
/** As in prisma/.env or config/env/.env.test. */
const DEPTH = 2;

/** A project's `.env` files, as they would be if each led to the test's database. */
export interface EnvFiles {
  /** Most loaders leave a variable alone once it is set, so these are set beforehand. */
  variables: Record<string, string>;
  /** A shell's `source .env` does not. This is the new text of each file that names a database. */
  texts: Map<string, string>;
}

export function redirectedEnvFiles(folder: string, to: Destination): EnvFiles {
  const found: EnvFiles = { variables: {}, texts: new Map() };
  for (const path of [...envFilesAbove(folder), ...envFilesIn(folder, DEPTH)]) {
    const text = readLossy(path) ?? '';
    const changed = redirections(parseEnv(text) as NodeJS.Dict<string>, to);
    if (Object.keys(changed).length === 0) continue;
    Object.assign(found.variables, changed);
    found.texts.set(path, withValues(text, changed));
  }
  return found;
}

function withValues(text: string, values: Record<string, string>): string {
  const unwritten = new Set(Object.keys(values));
  const assignment = (name: string): string =>
    values[name]?.includes('&') ? `${name}='${values[name]}'` : `${name}=${values[name]}`;
  const rewritten = text.replace(ASSIGNMENT, (line, start: string, name: string) => {
    unwritten.delete(name);
    return Object.hasOwn(values, name) ? start + assignment(name) : line;
  });
  return [rewritten, ...[...unwritten].map(assignment), ''].join('\n');
}

/** A monorepo may keep one file for all its packages. */
function envFilesAbove(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [] : [...envFilesAbove(parent), ...envFilesIn(parent, 0)];
}

function envFilesIn(folder: string, depth: number): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return ENV_FILE.test(entry.name) ? [path] : [];
    return depth > 0 && !NOT_THE_PROJECTS.test(entry.name) ? envFilesIn(path, depth - 1) : [];
  });
}
