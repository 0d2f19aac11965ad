import asyncHooks from 'node:async_hooks';
import diagnostics from 'node:diagnostics_channel';
import { createRequire } from 'node:module';
import os from 'node:os';
import util from 'node:util';
import { runningService } from './context.ts';
import type { Machine } from './machine.ts';
import { dnsModule, httpModule, netModule, tlsModule, unusable, valuesOf } from './network.ts';
import { guardShared } from './patches.ts';
import { cryptoModule, fsModule } from './real-work.ts';

const requireReal = createRequire(import.meta.url);

/** What each of these would reach lies outside the simulation. A module may load them, but not use them. */
const OUTSIDE: Record<string, [what: string, ...members: string[]]> = {
  child_process: [
    'a child process',
    'spawn',
    'spawnSync',
    'exec',
    'execSync',
    'execFile',
    'execFileSync',
    'fork',
    'ChildProcess',
  ],
  cluster: ['a cluster of processes', 'fork'],
  worker_threads: ['a worker thread', 'Worker'],
  dgram: ['a UDP socket', 'createSocket', 'Socket'],
  http2: ['HTTP/2', 'connect', 'createServer', 'createSecureServer'],
  inspector: ['the inspector', 'open'],
  'inspector/promises': ['the inspector', 'open'],
  sqlite: ['SQLite', 'DatabaseSync'],
};
/** Node's internals, through which a real socket could be had. */
const INTERNAL = /^_(?:http_(?:agent|client|server)|tls_wrap)$|^(?:wasi|repl|test)\b/;

type Make = (machine: Machine, builtIn: (name: string) => unknown) => unknown;

const promisesOf =
  (name: string): Make =>
  (_, builtIn) =>
    (builtIn(name) as { promises: object }).promises;

const STAND_INS: Record<string, Make> = {
  net: netModule,
  tls: tlsModule,
  http: (machine) => httpModule(machine, 'http'),
  https: (machine) => httpModule(machine, 'https'),
  dns: dnsModule,
  'dns/promises': promisesOf('dns'),
  fs: fsModule,
  'fs/promises': promisesOf('fs'),
  crypto: cryptoModule,
  async_hooks: asyncHooksModule,
  diagnostics_channel: diagnosticsModule,
  module: moduleModule,
  os: osModule,
  tty: () => ({ ...requireReal('node:tty'), isatty: () => false }),
  // A warning would be printed at every start.
  util: () =>
    Object.create(Object.prototype, {
      ...UTIL,
      deprecate: { ...UTIL.deprecate, value: (it: unknown) => it },
    }),
};

const UTIL = Object.getOwnPropertyDescriptors(util);

/** Returns one process's way to get Node's modules. `own` are those that its globals also hold. */
export function builtInsOf(
  machine: Machine,
  own: () => Record<string, unknown>,
): (name: string) => unknown {
  const made = new Map<string, unknown>();
  function make(name: string): unknown {
    if (INTERNAL.test(name)) return machine.refuse(`node:${name}`);
    if (Object.hasOwn(OUTSIDE, name)) return refusing(machine, name);
    return (
      own()[name] ?? STAND_INS[name]?.(machine, builtIn) ?? guardShared(requireReal(`node:${name}`))
    );
  }
  function builtIn(name: string): unknown {
    if (!made.has(name)) made.set(name, make(name));
    return made.get(name);
  }
  return builtIn;
}

function refusing(machine: Machine, name: string): object {
  const [what = '', ...members] = OUTSIDE[name] ?? [];
  const real = requireReal(`node:${name}`);
  const module = valuesOf(real);
  for (const member of members) {
    // Not the real function: `promisify` would find the original on it.
    const isClass = /^[A-Z]/.test(member);
    module[member] = isClass
      ? unusable(real[member], () => machine.refuse(what))
      : () => machine.refuse(what);
  }
  if (name !== 'child_process') return module;
  // API clients ask this for their User-Agent header.
  const exec = (command: string, callback: (error: null, output: string) => void): unknown =>
    command === 'uname -a' ? callback(null, os.type()) : machine.refuse(what);
  return { ...module, exec };
}

/** Each instance is a host of its own, whose load never changes. */
function osModule({ instance, process }: Machine): object {
  const number = Number(instance.split('-').at(-1));
  const network = (address: string, mac: string, internal: boolean): os.NetworkInterfaceInfo[] => [
    { address, netmask: '255.0.0.0', family: 'IPv4', mac, internal, cidr: `${address}/8` },
  ];
  return {
    ...os,
    constants: os.constants,
    EOL: os.EOL,
    homedir: () => '/home/service',
    hostname: () => instance,
    networkInterfaces: () => ({
      lo: network('127.0.0.1', '00:00:00:00:00:00', true),
      eth0: network(`10.0.0.${number}`, `02:00:00:00:00:0${number}`, false),
    }),
    uptime: () => 3600 + process.now() / 1000,
    loadavg: () => [0, 0, 0],
    freemem: () => os.totalmem() / 2,
  };
}

/** Node keeps each of these for ever, and visits it at every promise, until it is disabled. */
function asyncHooksModule(machine: Machine): object {
  class AsyncLocalStorage<T> extends asyncHooks.AsyncLocalStorage<T> {
    constructor(...args: []) {
      super(...args);
      machine.onDispose(() => this.disable());
    }
  }
  function createHook(callbacks: asyncHooks.HookCallbacks): asyncHooks.AsyncHook {
    const hook = asyncHooks.createHook(callbacks);
    machine.onDispose(() => hook.disable());
    return hook;
  }
  return { ...asyncHooks, AsyncLocalStorage, createHook };
}

/** Channels are the worker's. A process's subscribers hear only of its own work, and only in its run. */
function diagnosticsModule(machine: Machine): object {
  type Listener = diagnostics.ChannelListener;
  const filtered = new WeakMap<Listener, Listener>();
  function subscribe(name: string | symbol, listener: Listener): void {
    const own: Listener =
      filtered.get(listener) ?? ((...heard) => runningService() === machine && listener(...heard));
    filtered.set(listener, own);
    diagnostics.subscribe(name, own);
    machine.onDispose(() => diagnostics.unsubscribe(name, own));
  }
  const unsubscribe = (name: string | symbol, listener: Listener): boolean =>
    diagnostics.unsubscribe(name, filtered.get(listener) ?? listener);
  function channel(name: string | symbol): diagnostics.Channel {
    const own: Record<PropertyKey, unknown> = {
      subscribe: subscribe.bind(null, name),
      unsubscribe: unsubscribe.bind(null, name),
    };
    return new Proxy(diagnostics.channel(name), {
      get: (real, key) => (Object.hasOwn(own, key) ? own[key] : Reflect.get(real, key)),
    });
  }
  return { ...diagnostics, subscribe, unsubscribe, channel };
}

function moduleModule(machine: Machine): object {
  const { builtinModules, isBuiltin } = requireReal('node:module');
  function Module(): void {}
  return Object.assign(Module, {
    Module,
    builtinModules,
    isBuiltin,
    createRequire: (location: string | URL) => machine.loader.requireFrom(location),
    register: () => machine.refuse('a module loader hook'),
    enableCompileCache(): void {},
    syncBuiltinESMExports(): void {},
    _extensions: {},
    _cache: {},
  });
}
