import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { problemInReport } from './guard.ts';
import { harnessProcess } from './subprocess.ts';

const moduleUrl = (name) => JSON.stringify(new URL(name, import.meta.url));

/** Resolves with the signal that ended the program, and the guard's reason. */
async function guarded(limits, body) {
  const program = `
    import { guardThisProcess } from ${moduleUrl('guard.ts')};
    import { beat, inHarnessTurn, pulse, Turn } from ${moduleUrl('heartbeat.ts')};
    const cpu = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
    const work = (seconds) => { for (const end = cpu() + seconds; cpu() < end; ); };
    const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    guardThisProcess(process.ppid, { ${limits} });
    beat(Turn.Service);
    ${body}`;
  const { execArgv, env } = harnessProcess();
  const child = spawn(process.execPath, [...execArgv, '--input-type=module', '-e', program], {
    env,
  });
  onTestFinished(() => child.kill('SIGKILL'));
  const [stderr, [, signal]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  return [signal, problemInReport(stderr)?.message];
}

test('a process that hoards buffers in an endless loop is killed', async () => {
  const body = `beat(Turn.Unwatched);
    const hoard = [];
    while (true) if (hoard.length < 20) hoard.push(Buffer.alloc(1e7, 1));`;
  const limits = 'memoryBytes: process.memoryUsage.rss() + 100e6';
  expect(await guarded(limits, body)).toEqual(['SIGKILL', undefined]);
});

test.each([
  ['the service spins', 'serviceSeconds: 0.3', 'while (true) pulse();', /^The service ran/],
  ['a rule spins', 'harnessSeconds: 0.3', 'beat(Turn.Harness); while (true);', /^A rule/],
  ['it is blocked', 'blockedSeconds: 0.3', 'block(Infinity);', /was blocked/],
])('a process is killed, with the reason, when %s', async (_, limits, body, reason) => {
  expect(await guarded(limits, body)).toEqual(['SIGKILL', expect.stringMatching(reason)]);
});

test.each([
  ['time without the CPU', 'block(1500);'],
  ["the harness's work", 'inHarnessTurn(() => work(1));'],
  ['work before the last beat', 'for (let n = 0; n < 20; n++) work(0.05), beat(Turn.Service);'],
])('%s does not count against the service', async (_, body) => {
  expect(await guarded('serviceSeconds: 0.5', body)).toEqual([null, undefined]);
});
