import process from 'node:process';
import type { Worker } from 'node:worker_threads';
import { runningService } from './context.ts';

// A service is given stand-ins, but a prototype chain or `Function('return this')()` leads to the
// real things. So those ask who is calling. Everyone else in the worker finds them unchanged.

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** The native code beneath each of Node's ways out of the process. */
const EXITS: [binding: string, owner: string | undefined, methods: RegExp, what: string][] = [
  ['tcp_wrap', 'TCP', /^(?:connect|bind|listen)/, 'a real socket'],
  ['pipe_wrap', 'Pipe', /^(?:connect|bind|listen)/, 'a real socket'],
  ['udp_wrap', 'UDP', /^(?:connect|bind|send)/, 'a UDP socket'],
  ['cares_wrap', undefined, /^get(?:addr|name)info$/, 'a real socket'],
  ['cares_wrap', 'ChannelWrap', /^(?:query|getHostBy)/, 'a DNS query'],
  ['process_wrap', 'Process', /^spawn$/, 'a child process'],
  ['spawn_sync', undefined, /^spawn$/, 'a child process'],
];

const GLOBALS = [
  ...['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval'],
  ...['clearImmediate', 'process', 'console', 'fetch', 'WebSocket', 'EventSource'],
];

export function bindingOf(name: string): Record<string, { prototype: Methods }> {
  return (process as unknown as { binding(name: string): never }).binding(name);
}

/** For the rest of the worker's life, since a service's callback may outlast its run. */
export function sealBoundary(): void {
  for (const [name, owner, methods, what] of EXITS) {
    const binding = bindingOf(name);
    refuseToServices((owner ? binding[owner]?.prototype : binding) as Methods, methods, what);
  }
  process.on('worker', (worker: Worker) => {
    if (runningService()) worker.terminate();
    runningService()?.refuse('a worker thread');
  });
  for (const name of GLOBALS) if (name in globalThis) lendOwnGlobal(name);
  // In a run, its own listeners hear these too. After it, they are a dead process's last words.
  for (const event of ['uncaughtException', 'unhandledRejection'] as const) {
    process.on(event as 'uncaughtException', (error) => {
      if (!runningService() && process.listenerCount(event) === 1) throw error;
    });
  }
}

function refuseToServices(owner: Methods, pattern: RegExp, what: string): void {
  for (const name of Object.getOwnPropertyNames(owner).filter((it) => pattern.test(it))) {
    const real = owner[name] as Methods[string];
    owner[name] = function (this: unknown, ...args: unknown[]): unknown {
      const address = args.find((it) => typeof it === 'string');
      runningService()?.refuse(address ? `${what}, at ${address}` : what);
      return real.apply(this, args);
    };
  }
}

function lendOwnGlobal(name: string): void {
  const shared = { [name]: Reflect.get(globalThis, name) };
  const holder = (): Record<string, unknown> => runningService()?.globals ?? shared;
  Object.defineProperty(globalThis, name, {
    get: () => holder()[name],
    set(value: unknown): void {
      holder()[name] = value;
    },
  });
}
