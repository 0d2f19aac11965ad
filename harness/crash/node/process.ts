import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import process from 'node:process';
import { Readable, Writable } from 'node:stream';
import { parseEnv } from 'node:util';
import { requireFunction } from '../../runtime/sandbox-timers.ts';
import { createEnv } from './env.ts';
import type { Machine } from './machine.ts';

export interface Invocation {
  entry: string;
  env: Record<string, string>;
  pid: number;
}

export type ProcessStandIn = EventEmitter & { exitCode?: number; _exiting?: boolean };

const HARMLESS = [
  ...['arch', 'platform', 'version', 'versions', 'release', 'config', 'features', 'execPath'],
  ...['cwd', 'getuid', 'getgid', 'geteuid', 'getegid', 'getgroups', 'allowedNodeEnvironmentFlags'],
];
type WarningOptions = { type?: string; code?: string };

const NO_USAGE = Object.fromEntries(Object.keys(process.resourceUsage()).map((name) => [name, 0]));
const MEMORY = { rss: 1e8, heapTotal: 5e7, heapUsed: 3e7, external: 1e6, arrayBuffers: 1e5 };

/** The `process` that a service sees: its own environment, clock and listeners. */
export function createProcess(
  machine: Machine,
  { entry, env: given, pid }: Invocation,
  builtIn: (name: string) => unknown,
): ProcessStandIn {
  const env = createEnv(given);
  const startedAt = machine.process.now();
  const nanoseconds = (): bigint => BigInt(machine.process.now()) * 1_000_000n;
  const hrtime = ([seconds, nanos] = [0, 0]): number[] => {
    const since = nanoseconds() - BigInt(seconds * 1e9 + nanos);
    return [Number(since / 1_000_000_000n), Number(since % 1_000_000_000n)];
  };
  const output = (fd: number): Writable => {
    const write = (chunk: Buffer, _: string, done: () => void): void => {
      machine.log(() => String(chunk).trimEnd());
      done();
    };
    return Object.assign(new Writable({ write }), { fd });
  };
  const standIn: ProcessStandIn = new EventEmitter().setMaxListeners(0);
  for (const name of HARMLESS) Reflect.set(standIn, name, Reflect.get(process, name));

  return Object.assign(standIn, {
    [Symbol.toStringTag]: 'process',
    env,
    pid,
    ppid: 1,
    title: 'node',
    argv: [process.execPath, entry],
    argv0: 'node',
    execArgv: [],
    stdout: output(1),
    stderr: output(2),
    stdin: new Readable({ read(): void {} }),
    nextTick(callback: (...args: unknown[]) => void, ...args: unknown[]): void {
      requireFunction(callback);
      process.nextTick(() => machine.process.isDead || callback(...args));
    },
    hrtime: Object.assign(hrtime, { bigint: nanoseconds }),
    uptime: (): number => (machine.process.now() - startedAt) / 1000,
    memoryUsage: Object.assign(() => MEMORY, { rss: () => MEMORY.rss }),
    availableMemory: (): number => 1e9,
    constrainedMemory: (): number => 0,
    cpuUsage: () => ({ user: 0, system: 0 }),
    resourceUsage: () => ({ ...NO_USAGE }),
    getActiveResourcesInfo: () => [],
    hasUncaughtExceptionCaptureCallback: (): boolean => false,
    umask: (): number => 0o022,
    emitWarning(text: string | Error, kind?: string | WarningOptions, code?: string): void {
      const { type = 'Warning', ...more } = typeof kind === 'object' ? kind : { type: kind, code };
      const warning =
        typeof text === 'string' ? Object.assign(new Error(text), { name: type }, more) : text;
      machine.log(() => String(warning));
      process.nextTick(() => standIn.emit('warning', warning));
    },
    setSourceMapsEnabled(): void {},
    getBuiltinModule: (name: string): unknown => builtIn(name.replace(/^node:/, '')),
    loadEnvFile(path = '.env'): void {
      Object.assign(env, parseEnv(readFileSync(path, 'utf8')), { ...env });
    },
    exit(code = standIn.exitCode ?? 0): never {
      announceExit(standIn, code);
      return machine.exit(`calls process.exit(${code})`);
    },
    abort: (): never => machine.exit('calls process.abort()'),
    kill(target: number, signal: string | number = 'SIGTERM'): boolean {
      if (target !== pid) return machine.refuse('a signal to another process');
      if (signal === 0 || standIn.emit(String(signal), signal)) return true;
      return machine.exit(`sends itself ${signal}`);
    },
    chdir: (): never => machine.refuse('process.chdir()'),
    dlopen: (): never => machine.refuse('a native module'),
  });
}

/** Tells the 'exit' listeners, once. */
export function announceExit(standIn: ProcessStandIn, code = standIn.exitCode ?? 0): void {
  if (standIn._exiting) return;
  Object.assign(standIn, { _exiting: true, exitCode: code }).emit('exit', code);
}
