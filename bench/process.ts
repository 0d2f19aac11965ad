import { type ChildProcessWithoutNullStreams, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PACKAGE_ROOT } from '../harness/runtime/public-modules.ts';

export const BIN = join(PACKAGE_ROOT, 'harness', 'cli', 'bin.js');

export interface Launch {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
}

export interface Timed {
  ms: number;
  stdout: string;
}

const SAMPLE_EVERY_MS = 100;

export function startNode(
  args: string[],
  { cwd, env }: Launch = {},
): ChildProcessWithoutNullStreams {
  return spawn(process.execPath, args, {
    cwd: cwd ?? PACKAGE_ROOT,
    env: { ...process.env, NO_COLOR: '1', npm_lifecycle_script: undefined, ...env },
  });
}

/** The wall time until a process exits. Any other exit code means that it did other work. */
export async function timeToExit(
  child: ChildProcessWithoutNullStreams,
  exitCode = 0,
): Promise<Timed> {
  const startedAt = performance.now();
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
    });
  }
  const [code] = await once(child, 'close');
  if (code === exitCode) return { ms: performance.now() - startedAt, stdout: output.stdout };
  const said = (output.stderr || output.stdout).slice(-600);
  throw new Error(`${child.spawnargs.slice(1).join(' ')} exited with ${code}:\n${said}`);
}

export function timeCommand(args: string[], exitCode = 0, launch?: Launch): Promise<Timed> {
  return timeToExit(startNode([BIN, ...args], launch), exitCode);
}

/** Megabytes resident in a process and all below it, sampled until it exits. Empty without `ps`. */
export async function sampleMemory(child: ChildProcessWithoutNullStreams): Promise<number[]> {
  const samples: number[] = [];
  while (child.exitCode === null && child.signalCode === null) {
    const listing = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=']).catch(
      () => {},
    );
    if (!listing) break;
    const rows = listing.stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
    const kilobytesUnder = (root?: number): number =>
      rows.reduce((sum, [pid, parent, rss = 0]) => {
        if (pid === root) return sum + rss;
        return parent === root ? sum + kilobytesUnder(pid) : sum;
      }, 0);
    samples.push(kilobytesUnder(child.pid) / 1024);
    await new Promise((resolve) => setTimeout(resolve, SAMPLE_EVERY_MS));
  }
  return samples;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

/** The median of several tries, one after another. */
export async function medianOf(tries: number, measure: () => Promise<number>): Promise<number> {
  const values: number[] = [];
  while (values.length < tries) values.push(await measure());
  return median(values);
}
