import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { harnessProcess } from './subprocess.ts';

test('a process that hoards buffers in an endless loop is killed', async () => {
  const program = `
    import { guardThisProcess } from ${JSON.stringify(new URL('guard.ts', import.meta.url))};
    guardThisProcess(process.ppid, process.memoryUsage.rss() + 100e6);
    const hoard = [];
    while (true) if (hoard.length < 20) hoard.push(Buffer.alloc(1e7, 1));`;
  const { execArgv, env } = harnessProcess();
  const child = spawn(process.execPath, [...execArgv, '--input-type=module', '-e', program], {
    env,
  });
  onTestFinished(() => child.kill('SIGKILL'));
  expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
});
