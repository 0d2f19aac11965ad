import { type FSWatcher, statSync, watch } from 'node:fs';
import { dirname } from 'node:path';
import { readLossy } from '../runtime/text-file.ts';
import { possibleSources } from './sources.ts';

/** One save is a burst of events. */
const BURST_MS = 10;
/** An editor may empty or remove a file before it writes the new text. */
const HALF_SAVED_MS = 200;
const POLL_MS = 400;

/**
 * Calls `onSave` when a file or anything that it imports is saved. It listens to folders, since a
 * save by renaming replaces the file. It also polls, always: on network drives and in containers
 * the events can fail to come without any error.
 */
export class SaveWatcher {
  private readonly folders = new Map<string, FSWatcher>();
  private readonly poll = setInterval(() => this.lookSoon(), POLL_MS);
  private pending?: NodeJS.Timeout;
  private state: string;

  constructor(
    private readonly file: string,
    private readonly onSave: () => void,
    private readonly listen: (folder: string, onEvent: () => void) => FSWatcher = watch,
  ) {
    this.state = this.survey();
  }

  close(): void {
    clearInterval(this.poll);
    clearTimeout(this.pending);
    for (const watcher of this.folders.values()) watcher.close();
  }

  private lookSoon(): void {
    this.pending ??= setTimeout(() => {
      if (readLossy(this.file)) this.look();
      else this.pending = setTimeout(() => this.look(), HALF_SAVED_MS);
    }, BURST_MS);
  }

  private look(): void {
    this.pending = undefined;
    const before = this.state;
    this.state = this.survey();
    if (this.state !== before) this.onSave();
  }

  /** Listens wherever a source may appear, and describes those that exist. */
  private survey(): string {
    const paths = possibleSources(this.file);
    for (const path of paths) this.listenTo(dirname(path));
    return JSON.stringify(paths.flatMap(describe));
  }

  private listenTo(folder: string): void {
    if (this.folders.has(folder)) return;
    try {
      const watcher = this.listen(folder, () => this.lookSoon());
      this.folders.set(folder, watcher);
      watcher.on('error', () => this.folders.delete(folder));
    } catch {
      // The folder is yet to be made, or the system has no watches left. Polling covers both.
    }
  }
}

/** The time counts, so that saving unchanged text grades again; the text, for coarse clocks. */
function describe(path: string): unknown[] {
  try {
    const stats = statSync(path);
    return stats.isFile() ? [path, stats.mtimeMs, readLossy(path)] : [];
  } catch {
    return [];
  }
}
