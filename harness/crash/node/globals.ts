import { Console } from 'node:console';
import perfHooks from 'node:perf_hooks';
import { format } from 'node:util';
import { createTimerApi, requireFunction, type StartTimer } from '../../runtime/sandbox-timers.ts';
import { builtInsOf } from './built-ins.ts';
import { addFetch } from './fetch.ts';
import type { Machine } from './machine.ts';
import { unusable, valuesOf } from './network.ts';
import { monitorEventLoopDelay, virtualPerformance } from './performance.ts';
import { createProcess, type Invocation, type ProcessStandIn } from './process.ts';
import { synchronousWasm } from './real-work.ts';

/** The globals that each process has its own value for. */
export const OWN_GLOBALS = [
  ...[
    'setTimeout',
    'setInterval',
    'setImmediate',
    'clearTimeout',
    'clearInterval',
    'clearImmediate',
  ],
  ...[
    'AbortSignal',
    'console',
    'process',
    'performance',
    'crypto',
    'fetch',
    'WebSocket',
    'EventSource',
  ],
  ...['queueMicrotask', 'FinalizationRegistry', 'WebAssembly', 'Reflect', 'global', 'globalThis'],
];

const PRINTING = ['log', 'info', 'debug', 'warn', 'error', 'trace', 'dir', 'table'];
const QUIET_CONSOLE = Object.fromEntries(Object.keys(console).map((name) => [name, () => {}]));
const REFLECT = valuesOf(Reflect);

export interface Environment {
  globals: Record<string, unknown>;
  builtIn(name: string): unknown;
  process: ProcessStandIn;
}

/** All that one process of a service can reach. It keeps runs repeatable, and is no defence against hostile code. */
export function createEnvironment(
  machine: Machine,
  invocation: Invocation,
  startTimer: StartTimer,
): Environment {
  const builtIn = builtInsOf(machine, () => modules);
  const { timers, promises, AbortSignal } = createTimerApi(
    startTimer,
    () => machine.contexts.lines()[0],
  );
  const process = createProcess(machine, invocation, builtIn);
  const print = (...values: unknown[]): void => machine.log(() => format(...values));
  const console = {
    ...QUIET_CONSOLE,
    ...Object.fromEntries(PRINTING.map((it) => [it, print])),
    Console,
  };
  const performance = virtualPerformance(machine);
  const modules: Record<string, unknown> = {
    console,
    process,
    timers: { ...timers, promises },
    'timers/promises': promises,
    perf_hooks: { ...perfHooks, performance, monitorEventLoopDelay },
  };

  const globals: Record<string, unknown> = {
    ...timers,
    AbortSignal,
    console,
    process,
    performance,
    crypto: (builtIn('crypto') as { webcrypto: object }).webcrypto,
    // Node reports an error of its own microtasks with no word of whose they were.
    queueMicrotask(callback: () => void): void {
      requireFunction(callback);
      const from = machine.contexts.capture();
      queueMicrotask(() => machine.contexts.resume(from, callback));
    },
    // When garbage is collected differs from run to run, and the language allows never.
    FinalizationRegistry: class {
      register(): void {}
      unregister = (): boolean => false;
    },
    WebAssembly: synchronousWasm,
    // reflect-metadata adds to it what cannot be taken off again.
    Reflect: { ...REFLECT },
  };
  addFetch(machine, globals);
  for (const name of ['WebSocket', 'EventSource']) {
    globals[name] =
      name in globalThis ? unusable(class {}, () => machine.refuse(`a ${name}`)) : undefined;
  }
  const global = globalObject(machine, globals);
  return { globals: Object.assign(globals, { global, globalThis: global }), builtIn, process };
}

/** Reads of names fall through to the real global object. Writes stay with the process, and die with it. */
function globalObject(machine: Machine, own: Record<PropertyKey, unknown>): object {
  const isShared = (name: PropertyKey): boolean =>
    // Libraries share their state under symbols, and the harness's has real sockets.
    (typeof name === 'string' || name === Symbol.toStringTag) &&
    !(name in own) &&
    !published.has(name);
  return new Proxy(own, {
    get: (_, name) => Reflect.get(isShared(name) ? globalThis : own, name),
    has: (_, name) => Reflect.has(isShared(name) ? globalThis : own, name),
    set(_, name, value): boolean {
      if (typeof name === 'string') publish(machine, own, name);
      return Reflect.set(own, name, value);
    },
  });
}

/** The globals that services have made up, with each process's value. */
const published = new Map<PropertyKey, Map<unknown, Record<PropertyKey, unknown>>>();

/** After `global.config = ...`, code may read plain `config`. */
function publish(machine: Machine, own: Record<PropertyKey, unknown>, name: string): void {
  if (!published.has(name)) {
    if (name in globalThis) return;
    const owners = new Map<unknown, Record<PropertyKey, unknown>>();
    published.set(name, owners);
    const get = (): unknown => owners.get(machine.contexts.actor?.owner)?.[name];
    Object.defineProperty(globalThis, name, { configurable: true, get });
    machine.onDispose(() => published.delete(name) && Reflect.deleteProperty(globalThis, name));
  }
  published.get(name)?.set(machine, own);
}
