import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, resolve } from 'node:path';
import { watch } from 'chokidar';
import { workspaceRoot } from '../../harness/catalog/catalog.ts';
import { PACKAGE_ROOT } from '../../harness/runtime/public-modules.ts';
import { UsageError } from '../../harness/usage-error.ts';
import { pageOf } from './build.ts';
import { deckFiles, headingOf } from './deck.ts';
import { assets, errorPage, indexPage } from './pages.ts';
import type { Runs } from './runs.ts';

export interface ServeOptions {
  /** Default: the package's decks and the workspace's. */
  folder?: string;
  runs: Runs;
  /** 0 takes any free port. */
  port: number;
  onError(message: string): void;
}

export interface SlideServer {
  url: string;
  close(): Promise<void>;
}

const LOOPBACK = '127.0.0.1';
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.woff2': 'font/woff2',
};
// The speaker view shows the deck in frames. Their streams would use up a browser's connections.
const RELOAD = `<script>if (top === self) new EventSource('saves').onmessage = () => location.reload();</script>`;
/** Longer than the gap within which the watcher drops a second change to a file. */
const SETTLE_MS = 100;

/** Builds a deck when it is asked for, and tells open pages of every save. */
export async function serve({ folder, runs, port, onError }: ServeOptions): Promise<SlideServer> {
  const listeners = new Set<ServerResponse>();

  async function contentOf(name: string): Promise<string | Buffer | undefined> {
    const decks = deckFiles(folder);
    if (name === 'index.html') return indexPage(decks.map(headingOf));
    const deck = decks.find((it) => `${it.name}.html` === name);
    return deck ? pageOf(deck, decks, runs) : assets().get(name);
  }

  const server = createServer(async ({ url = '' }, response) => {
    let name = url.slice(1).replace(/\?.*/, '') || 'index.html';
    if (name === 'saves') {
      listeners.add(response.on('close', () => listeners.delete(response)));
      response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
      return;
    }
    let content: string | Buffer | undefined;
    try {
      name = decodeURIComponent(name);
      content = await contentOf(name);
      if (content === undefined) response.statusCode = 404;
    } catch (error) {
      const { message } = error as Error;
      onError(message);
      response.statusCode = 500;
      content = errorPage(message);
    }
    response.setHeader('content-type', TYPES[extname(name)] ?? 'text/plain; charset=utf-8');
    response.setHeader('cache-control', 'no-store');
    response.end(
      name.endsWith('.html') ? content?.toString().replace('</body>', `${RELOAD}</body>`) : content,
    );
  });
  await once(server.listen(port, LOOPBACK), 'listening').catch((error: Error) => {
    const message = `Cannot serve on port ${port}: ${error.message}. Choose another with port=.`;
    throw new UsageError('cannot-listen', message);
  });

  let settling: NodeJS.Timeout | undefined;
  const watched = [PACKAGE_ROOT, workspaceRoot()].flatMap((root) =>
    [folder ?? 'slides', 'checks', 'solutions'].map((it) => resolve(root, it)),
  );
  const watcher = watch(watched, { ignoreInitial: true })
    .on('error', (error) => onError(`Saves may go unseen: ${(error as Error).message}`))
    .on('all', (_, path) => {
      if (path.endsWith('.ts')) runs.forget();
      clearTimeout(settling);
      settling = setTimeout(() => {
        for (const listener of listeners) listener.write('data: saved\n\n');
      }, SETTLE_MS);
    });
  await new Promise<void>((ready) => watcher.once('ready', ready));

  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    async close(): Promise<void> {
      clearTimeout(settling);
      server.close().closeAllConnections();
      await watcher.close();
    },
  };
}
