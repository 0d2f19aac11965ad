import { createRequire } from 'node:module';
import { format } from 'node:util';
import type { Host } from '../record/host.ts';
import * as kitErrors from '../service-api/errors.ts';
import { KIT_MODULE, SANDBOX_MODULES } from './bundle.ts';
import { overlay, type Realm } from './realm.ts';
import { seededCrypto } from './sandbox-crypto.ts';
import { createTimerApi, type StartTimer } from './sandbox-timers.ts';

/** A process, as learner code needs it. */
export interface Runtime extends Host {
  startTimer: StartTimer;
  /** Output of `log()` and the console. Lazy, since most of it is never shown. */
  log(text: () => string): void;
}

export const MAX_LOG_LINES = 5000;
export const MAX_LOG_LENGTH = 2000;

const requireBuiltin = createRequire(import.meta.url);
const CONSOLE_METHODS = ['log', 'info', 'debug', 'warn', 'error', 'trace', 'dir', 'table'];
const QUIET_CONSOLE = Object.fromEntries(Object.keys(console).map((name) => [name, () => {}]));

/**
 * The globals of one process: its timers die with it and its memory is its own.
 * This keeps runs honest and repeatable. It is no defence against hostile code.
 */
export function createGlobals(
  runtime: Runtime,
  realm: Realm,
  errors?: object,
): Record<string, unknown> {
  const { timers, promises, AbortSignal } = createTimerApi(
    runtime.startTimer,
    () => runtime.site().source,
  );
  const print = (...values: unknown[]): void => runtime.log(() => format(...values));
  const console = Object.create(QUIET_CONSOLE);
  for (const method of CONSOLE_METHODS) console[method] = print;
  const process = createProcess(runtime);
  const performance = { now: (): number => runtime.now(), timeOrigin: Date.now() - runtime.now() };

  const replaced: Record<string, unknown> = {
    console,
    process,
    timers,
    'timers/promises': promises,
    perf_hooks: { performance },
  };

  function require(specifier: string): unknown {
    if (specifier === KIT_MODULE) return { ...kitErrors, ...errors };
    const name = specifier.replace(/^node:/, '');
    if (name === 'crypto') return { ...seededCrypto.module };
    if (SANDBOX_MODULES.includes(name)) return overlay(replaced[name] ?? requireBuiltin(name));
    return refuse(`'${specifier}'`);
  }

  function refuse(what: string): never {
    const message = `${what} is not available: a service reaches the world through its context.`;
    throw runtime.abort({ kind: 'misuse', message, source: runtime.site().source });
  }

  const globals = {
    ...timers,
    AbortSignal,
    console,
    process,
    performance,
    crypto: { ...seededCrypto.web },
    fetch: (): never => refuse('fetch'),
    require,
  };
  // Reads fall through to the real global object; writes stay here, and die with the instance.
  const own: Record<PropertyKey, unknown> = { ...globals };
  const global = new Proxy(own, {
    get: (_, name) => (name in own ? own[name] : Reflect.get(realm.global, name)),
  });
  Object.assign(own, { global, globalThis: global });
  return { ...globals, global, globalThis: global };
}

function createProcess(runtime: Runtime): object {
  function exit(): never {
    const message = 'The service called process.exit(), which drops every request in flight.';
    throw runtime.abort({ kind: 'exit', message, source: runtime.site().source });
  }
  const output = {
    write(chunk: unknown): boolean {
      runtime.log(() => String(chunk).trimEnd());
      return true;
    },
  };
  const nanoseconds = (): bigint => BigInt(Math.round(runtime.now() * 1e6));
  const ignore = (): object => standIn;
  const standIn: object = {
    env: {},
    argv: [],
    pid: 1,
    platform: process.platform,
    versions: process.versions,
    stdout: output,
    stderr: output,
    exit,
    abort: exit,
    kill: exit,
    on: ignore,
    once: ignore,
    off: ignore,
    uptime: (): number => runtime.now() / 1000,
    hrtime: { bigint: nanoseconds },
    nextTick: (callback: (...args: unknown[]) => void, ...args: unknown[]): void =>
      process.nextTick(callback, ...args),
  };
  return standIn;
}
