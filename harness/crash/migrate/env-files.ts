import {
  cpSync,
  type Dirent,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { parseEnv } from 'node:util';
import { readLossy } from '../../runtime/text-file.ts';
import { type Destination, redirections } from './variables.ts';

const ENV_FILE = /^\.env(?:rc|[.-].*)?$|\.env$/;
const ASSIGNMENT = /^([ \t]*(?:export[ \t]+)?)([\w.-]+)[ \t]*=.*/gm;
const NOT_THE_PROJECTS = /^(?:node_modules|\..*)$/;
/** As in prisma/.env or config/env/.env.test. */
const DEPTH = 2;

/** A project's `.env` files, as they would be if each led to the test's database. */
export class EnvFiles {
  /** Most loaders leave a variable alone once it is set, so these are set beforehand. */
  readonly variables: Record<string, string> = {};
  /** The new text of each file that names a database, by its path. */
  private readonly texts = new Map<string, string>();
  private readonly root: string;

  constructor(
    private readonly folder: string,
    to: Destination,
  ) {
    const above = foldersUpToRepository(folder);
    this.root = dirname(above.at(-1) ?? folder);
    for (const path of [
      ...above.flatMap((it) => envFilesIn(it, 0)),
      ...envFilesIn(folder, DEPTH),
    ]) {
      const text = readLossy(path) ?? '';
      const changed = redirections(parseEnv(text) as NodeJS.Dict<string>, to);
      if (Object.keys(changed).length === 0) continue;
      Object.assign(this.variables, changed);
      this.texts.set(path, withValues(text, changed));
    }
  }

  /**
   * A shell's `source .env` overrides what is set. So migrate works in a view of the project, made
   * of links, in which the files themselves are changed. Returns its working folder.
   */
  view(scratch: string): string {
    if (this.texts.size === 0) return this.folder;
    this.mirror(this.root, scratch);
    return join(scratch, relative(this.root, this.folder));
  }

  /** Brings home the files that were made in the working folder of a view. */
  keepNewFiles(view: string): void {
    if (view === this.folder) return;
    for (const { name } of entriesOf(view)) {
      const home = join(this.folder, name);
      if (!existsSync(home)) cpSync(join(view, name), home, { recursive: true });
    }
  }

  private mirror(real: string, copy: string): void {
    mkdirSync(copy, { recursive: true });
    for (const { name } of entriesOf(real)) {
      const [from, to] = [join(real, name), join(copy, name)];
      const text = this.texts.get(from);
      const leadsOn = [this.folder + sep, ...this.texts.keys()].some((it) =>
        it.startsWith(from + sep),
      );
      if (text !== undefined) writeFileSync(to, text);
      else if (leadsOn) this.mirror(from, to);
      else if (statSync(from, { throwIfNoEntry: false })) symlinkSync(from, to, 'junction');
    }
  }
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
function foldersUpToRepository(folder: string): string[] {
  const parents: string[] = [];
  for (let it = folder; !existsSync(join(it, '.git')); parents.push(it)) {
    if (dirname(it) === it) return [];
    it = dirname(it);
  }
  return parents;
}

function envFilesIn(folder: string, depth: number): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return ENV_FILE.test(entry.name) ? [path] : [];
    return depth > 0 && !NOT_THE_PROJECTS.test(entry.name) ? envFilesIn(path, depth - 1) : [];
  });
}

/** None of a folder that is closed to this user, such as a database's volume. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
