import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, sep } from 'node:path';

/** A file or a folder, on disk or in an archive. */
export interface Entry {
  name: string;
  isFolder: boolean;
  /** Absent unless it is a plain file. */
  size?: number;
  children(): Entry[];
  /** What lies at this path below it, which has `/` between names. */
  at(path: string): Entry | undefined;
  read(): Buffer;
  /** Where it lies once links are followed. It is for comparing, and not for opening. */
  realPath(): string;
}

export function entryAt(path: string): Entry {
  return onDisk(Buffer.from(path), basename(path));
}

/** Its path is kept as bytes, since a name that is not UTF-8 cannot be opened as a string. */
function onDisk(path: Buffer, name: string): Entry {
  const stats = statsOf(path);
  const below = (more: Buffer): Entry =>
    onDisk(Buffer.concat([path, Buffer.from(sep), more]), shownName(more));
  return {
    name,
    isFolder: !!stats?.isDirectory(),
    size: stats?.isFile() ? stats.size : undefined,
    children: () => readdirSync(path, 'buffer').map(below),
    at(more): Entry | undefined {
      const found = below(Buffer.from(more));
      return found.isFolder || found.size !== undefined ? found : undefined;
    },
    read: () => readFileSync(path),
    realPath: () => realpathSync.native(path, 'latin1').replaceAll(sep, '/'),
  };
}

function statsOf(path: Buffer): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** A name that is not UTF-8 does not say which code page it is in, so it shows its bytes: `Ren\xe9`. */
function shownName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const shown = (byte: number): string =>
    byte < 0x80 ? String.fromCharCode(byte) : `\\x${byte.toString(16)}`;
  return [...bytes].map(shown).join('');
}
