import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';

const BIN = fileURLToPath(new URL('bin.js', import.meta.url));
const PATIENCE = { timeout: 120_000, interval: 100 };

function processes() {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' });
  return rows
    .split('\n')
    .map((row) => row.trim().split(/\s+/))
    .filter(([pid, , state]) => pid && !state.startsWith('Z'))
    .map(([pid, parent, , ...args]) => ({ pid: +pid, parent: +parent, args: args.join(' ') }));
}

function below(root, all = processes()) {
  return all.filter(({ parent }) => parent === root).flatMap((it) => [it, ...below(it.pid, all)]);
}

test.skipIf(process.platform === 'win32').each([
  ['SIGINT', 'lesson 3 replay=once'],
  ['SIGTERM', 'lesson 3 replay=once'],
  ['SIGKILL', 'lesson 3 replay=once'],
  ['SIGTERM', 'check 3'],
  ['SIGKILL', 'check 3'],
])('%s of "%s" in an endless loop leaves no process behind', async (signal, typed) => {
  const file = serviceFile({ order: "log('looping'); await sleep(1); while (true);" });
  const child = spawn(process.execPath, [BIN, ...typed.split(' '), `file=${file}`]);
  onTestFinished(() => child.kill('SIGKILL'));
  const exit = once(child, 'exit');
  if (typed.includes('replay')) await once(child.stdout, 'data');
  const started = await vi.waitFor(() => {
    const found = below(child.pid);
    expect(found.some(({ args }) => args.includes('tinypool'))).toBe(true);
    return found.map(({ pid }) => pid);
  }, PATIENCE);

  child.kill(signal);
  const [code, endedBy] = await exit;
  expect(endedBy ?? code).toBe({ SIGINT: 130, SIGTERM: 143, SIGKILL: 'SIGKILL' }[signal]);
  await vi.waitFor(
    () => expect(processes().filter(({ pid }) => started.includes(pid))).toEqual([]),
    PATIENCE,
  );
});
