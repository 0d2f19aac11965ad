import { posix } from 'node:path';
import AdmZip from 'adm-zip';
import { describeError } from '../record/host.ts';
import type { Entry } from './entries.ts';

/** A folder's contents by name, or a file. */
type Node = Map<string, Node> | AdmZip.IZipEntry;

export function isZip(bytes: Buffer): boolean {
  return bytes.subarray(0, 2).toString() === 'PK' && Number(bytes[2]) < 8;
}

/**
 * A zip as a folder. Nothing is written to disk, and a file is inflated only when it is read,
 * to no more than its stated size. Opening and reading throw if it is damaged.
 */
export function openZip(name: string, bytes: Buffer): Entry {
  const root = treeOf(unlessDamaged(() => new AdmZip(bytes, { noSort: true }).getEntries()));

  function inside(path: string, node: Node): Entry {
    const folder = node instanceof Map ? node : undefined;
    const file = node instanceof Map ? undefined : node;
    return {
      name: posix.basename(path) || name,
      isFolder: !!folder,
      size: file?.header.size,
      children: () => [...(folder ?? [])].map(([child, it]) => inside(posix.join(path, child), it)),
      at(more): Entry | undefined {
        const target = posix.join(path, more);
        const found = namesIn(target).reduce<Node | undefined>(
          (parent, child) => (parent instanceof Map ? parent.get(child) : undefined),
          root,
        );
        return found && inside(target, found);
      },
      read(): Buffer {
        if (file?.header.encrypted) throw new Error('the zip has a password; ask for one without');
        return unlessDamaged(() => file?.getData() ?? Buffer.alloc(0));
      },
      realPath: () => path,
    };
  }
  return inside('/', root);
}

function treeOf(entries: AdmZip.IZipEntry[]): Node {
  const root = new Map<string, Node>();
  for (const entry of entries) {
    // PowerShell writes backslashes.
    const path = posix.join('/', entry.entryName.replaceAll('\\', '/'));
    if (path.endsWith('/')) continue;
    let folder = root;
    for (const name of namesIn(posix.dirname(path))) {
      const known = folder.get(name);
      const below = known instanceof Map ? known : new Map<string, Node>();
      folder.set(name, below);
      folder = below;
    }
    folder.set(posix.basename(path), entry);
  }
  return root;
}

function namesIn(path: string): string[] {
  return path.split('/').filter(Boolean);
}

function unlessDamaged<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    const cause = describeError(error).message.replace('ADM-ZIP: ', '');
    throw new Error(`the zip is damaged, or of a kind that cannot be read (${cause})`);
  }
}
