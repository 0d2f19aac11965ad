// `txlings/vitest`. Plain JavaScript, because vitest leaves installed packages to Node.
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { test } from 'vitest';

const BIN = fileURLToPath(new URL('../cli/bin.js', import.meta.url));

export function crashTest(file, { seed, quick, deep } = {}) {
  const given = String(file).startsWith('file:') ? fileURLToPath(file) : file;
  const options = [seed !== undefined && `seed=${seed}`, quick && 'quick', deep && 'deep'];

  // The search has a watchdog of its own, and takes as long as the machine makes it.
  test(`crash test: ${basename(given)}`, { timeout: 0 }, async ({ task, signal }) => {
    const beside = resolve(dirname(task.file.filepath), given);
    const path = existsSync(beside) ? beside : resolve(given);
    const { failures, error } = await search([path, ...options.filter(Boolean)], signal);
    if (error) throw new Error(`The crash test could not run. ${error.message}`);
    const told = failures?.map(({ message, command }) => `${message}\n\nAgain: ${command}`);
    if (told) throw withoutStack(told.join('\n\n'));
  });
}

/** In a process of its own, since a run takes over the timers. */
async function search(words, signal) {
  const child = spawn(process.execPath, [BIN, 'crash', ...words, 'json'], { signal });
  child.on('error', () => {});
  const [output, errors] = await Promise.all([text(child.stdout), text(child.stderr)]);
  try {
    return JSON.parse(output);
  } catch {
    return { error: { message: errors || output } };
  }
}

/** The story has the lines that matter. */
function withoutStack(message) {
  return Object.assign(new Error(message), { stack: '' });
}
