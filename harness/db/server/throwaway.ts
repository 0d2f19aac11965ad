import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { accessSync, constants, statSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { delimiter, resolve } from 'node:path';
import { clearTimeout, setTimeout } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { makeTempFolder } from '../../temp-folder.ts';
import type { UsageError } from '../../usage-error.ts';

export interface Server {
  /** It holds the password: never show it. */
  url: string;
  /** Ends a throwaway server and removes its files. Anyone else's is left running. */
  close(): Promise<void>;
}

/** How to make and run one server, whose files all lie in one folder. */
export interface Recipe {
  /** Programs with their arguments. The last is the server. */
  commands: string[][];
  url: string;
  /** What its log says once it takes connections. */
  ready: string;
  stopSignal: NodeJS.Signals;
  user?: { uid: number; gid: number };
  /** The error for a start that failed with this log. */
  failure(log: string): UsageError;
}

type RecipeFor = (given: { folder: string; port: number; password: string }) => Recipe;

const KEEPER = fileURLToPath(new URL('keeper.js', import.meta.url));
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const START_SECONDS = 180;
const PORT_TRIES = 3;

/** In the folders of PATH, and then in the others. */
export function findPrograms(name: string, others: string[] = []): string[] {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...others];
  return folders.map((folder) => resolve(folder, file)).filter(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** On loopback, with a random password, in a new folder whose path begins with `prefix`. */
export async function startServer(prefix: string, recipeFor: RecipeFor): Promise<Server> {
  for (let tries = 1; ; tries++) {
    const given = { port: await freePort(), password: randomBytes(16).toString('hex') };
    const folder = makeTempFolder(prefix);
    const recipe = recipeFor({ ...given, folder });
    const started = await run(recipe, folder);
    if ('url' in started) return started;
    const lostPort = /Address already in use/.test(started.log);
    if (!lostPort || tries === PORT_TRIES) throw recipe.failure(started.log);
  }
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}

async function run(recipe: Recipe, folder: string): Promise<Server | { log: string }> {
  const { commands, url, ready, stopSignal, user } = recipe;
  // These would give the server another port, folder or option file.
  const env = Object.entries(process.env).filter(([name]) => !/^PG|^NODE_OPTIONS$/.test(name));
  // Detached, so that Ctrl-C cannot take the server from a command that is still tidying up.
  const keeper = spawn(
    process.execPath,
    [KEEPER, JSON.stringify({ folder, commands, stopSignal, user })],
    {
      stdio: ['pipe', 'ignore', 'pipe'],
      detached: true,
      windowsHide: true,
      env: Object.fromEntries(env),
    },
  );
  const ended = once(keeper, 'close');
  const close = async (): Promise<void> => {
    keeper.stdin.destroy();
    await ended;
  };

  let log = '';
  const isReady = new Promise<boolean>((resolve) => {
    keeper.stderr.on('data', (text: Buffer) => {
      log = (log + text).slice(-8000);
      if (log.includes(ready)) resolve(true);
    });
    ended.then(() => resolve(false));
  });
  // A command that handles Ctrl-C waits for this start; any other dies, which dismisses the keeper.
  const handled = SIGNALS.filter((signal) => process.listenerCount(signal) > 0);
  for (const signal of handled) process.on(signal, close);
  const deadline = setTimeout(close, START_SECONDS * 1000);
  try {
    return (await isReady) ? { url, close } : { log };
  } finally {
    clearTimeout(deadline);
    for (const signal of handled) process.off(signal, close);
  }
}
