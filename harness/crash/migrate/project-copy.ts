import {
  copyFileSync,
  cpSync,
  type Dirent,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join, parse, relative, sep } from 'node:path';

export const NOT_THE_PROJECTS = /^(?:node_modules|\..*)$/;
/** Beyond these, a link stands in the file's place. */
const MAX_FILES = 5000;
const MAX_BYTES = 1_000_000;

/** A project's own files, copied, with some texts replaced. All around them is linked. */
export class ProjectCopy {
  private readonly root: string;
  private readonly folders: [real: string, copy: string][] = [];
  private files = 0;

  constructor(
    private readonly project: string,
    private readonly texts: Map<string, string>,
    private readonly place: string,
  ) {
    this.root = parse(project).root;
    this.mirror(this.root);
  }

  pathOf(real: string): string {
    return join(this.place, relative(this.root, real));
  }

  /** A tool may have generated code. What it has overwritten stays as it was. */
  bringNewFilesHome(): void {
    for (const [real, copy] of this.folders) {
      for (const { name } of entriesOf(copy).filter((it) => !it.isSymbolicLink())) {
        const home = join(real, name);
        if (!existsSync(home)) cpSync(join(copy, name), home, { recursive: true });
      }
    }
  }

  private mirror(real: string): void {
    const isOwn = `${real}${sep}`.startsWith(this.project + sep);
    mkdirSync(this.pathOf(real), { recursive: true });
    if (isOwn) this.folders.push([real, this.pathOf(real)]);
    // By name too, since a folder above the project may be closed to listing.
    const onTheWay = [this.project, ...this.texts.keys()]
      .filter((it) => it.startsWith(join(real, sep)))
      .map((it) => relative(real, it).split(sep)[0] ?? '');
    for (const name of new Set(onTheWay)) {
      const path = join(real, name);
      const text = this.texts.get(path);
      if (text === undefined) this.mirror(path);
      else writeFileSync(this.pathOf(path), text);
    }
    for (const entry of entriesOf(real).filter(({ name }) => !onTheWay.includes(name))) {
      const path = join(real, entry.name);
      const isCopied = isOwn && !NOT_THE_PROJECTS.test(entry.name) && this.files++ < MAX_FILES;
      if (isCopied && entry.isDirectory()) this.mirror(path);
      else if (isCopied && entry.isFile() && statSync(path).size < MAX_BYTES)
        copyFileSync(path, this.pathOf(path));
      else symlinkSync(path, this.pathOf(path), 'junction');
    }
  }
}

/** None of a folder that is closed to this user, such as a database's volume. */
export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
