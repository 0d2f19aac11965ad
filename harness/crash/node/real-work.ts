import crypto from 'node:crypto';
import fs from 'node:fs';
import { promisify, types } from 'node:util';
import { seededCrypto } from '../../runtime/sandbox-crypto.ts';
import type { Machine } from './machine.ts';
import { valuesOf } from './network.ts';

// Modules whose work is done on other threads. The clock waits for it, so its speed never shows.

type Work = (...args: unknown[]) => unknown;
type Module = Record<string, unknown>;

const REAL_FS = valuesOf(fs);
const CHANGES_FILES =
  /^(?:append|l?ch(?:mod|own)|fch|copy|cp|f?truncate|[fl]?utimes|link|mk|rename|rm|symlink|unlink|write|createWriteStream)/;
const STANDARD_STREAMS = [1, 2];

/** The same function, with its callback called on virtual time. */
function withCallback(machine: Machine, work: Work): Work {
  return (...args) => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') return work(...args);
    const [from, done] = [machine.contexts.capture(), withResolvers<unknown[]>()];
    work(...args.slice(0, -1), (...results: unknown[]) => done.resolve(results));
    machine
      .hold(done.promise)
      .then((results) => machine.contexts.resume(from, () => callback(...results)));
    return undefined;
  };
}

/** Under a private symbol, a function tells `promisify` what to call its callback's values. */
function withResultNames(real: Work, standIn: Work): Work {
  for (const key of Object.getOwnPropertySymbols(Object(real))) {
    if (key !== promisify.custom) Reflect.set(standIn, key, Reflect.get(real, key));
  }
  return standIn;
}

function withResolvers<T>(): { promise: Promise<T>; resolve(value: T): void } {
  let resolve!: (value: T) => void;
  return {
    promise: new Promise<T>((settle) => {
      resolve = settle;
    }),
    resolve,
  };
}

/** The same object, with the promises of its methods settled on virtual time. */
function withPromises<T extends object>(machine: Machine, real: T): T {
  return new Proxy(real, {
    get(_, name) {
      const value = Reflect.get(real, name);
      if (typeof value !== 'function') return value;
      return (...args: unknown[]) => {
        const result = value.apply(real, args);
        if (types.isGeneratorObject(result)) return withPromises(machine, result);
        return result instanceof Promise ? machine.hold(result) : result;
      };
    },
  });
}

/** Each function that has a synchronous twin takes a callback. */
function withCallbacks(machine: Machine, real: Module): Module {
  const module = { ...real };
  for (const name of Object.keys(real)) {
    if (`${name}Sync` in real)
      module[name] = withResultNames(real[name] as Work, withCallback(machine, real[name] as Work));
  }
  return module;
}

/** The real files, read-only. */
export function fsModule(machine: Machine): { promises: object } {
  const module = withCallbacks(machine, REAL_FS);
  const promises: Module = { ...withPromises(machine, { ...fs.promises }) };
  for (const name of ['open', 'opendir']) {
    const open = promises[name] as Work;
    promises[name] = async (...args: unknown[]) =>
      withPromises(machine, (await open(...args)) as object);
  }

  for (const name of Object.keys(module)) {
    if (!CHANGES_FILES.test(name) && !/^open(?:Sync)?$/.test(name)) continue;
    const real = { now: module[name] as Work, promised: promises[name] as Work };
    const mayPass = (args: unknown[]): boolean => name.startsWith('open') && onlyReads(args[1]);
    const attempt = ([target, data]: unknown[]): number => {
      if (!STANDARD_STREAMS.includes(target as number)) throw readOnly(name, target);
      machine.log(() => String(data).trimEnd());
      return Buffer.byteLength(data as string);
    };
    module[name] = (...args: unknown[]) => {
      if (mayPass(args)) return real.now(...args);
      const callback = args.at(-1);
      if (typeof callback !== 'function') return attempt(args);
      return machine.later(machine.contexts.capture(), () => {
        let outcome: unknown[];
        try {
          outcome = [null, attempt(args), args[1]];
        } catch (error) {
          outcome = [error];
        }
        callback(...outcome);
      });
    };
    withResultNames(real.now, module[name] as Work);
    if (name in promises)
      promises[name] = async (...args: unknown[]) =>
        mayPass(args) ? real.promised(...args) : attempt(args);
  }

  const watcher = (): object => ({ on: watcher, close() {}, ref: watcher, unref: watcher });
  return Object.assign(module, {
    promises,
    constants: fs.constants,
    ReadStream: fs.ReadStream,
    WriteStream: class WriteStream {},
    realpath: Object.assign(module.realpath as Work, { native: module.realpath }),
    exists: Object.assign(module.exists as Work, {
      [promisify.custom]: async (path: string) => fs.existsSync(path),
    }),
    createReadStream: (path: string, options?: string | object) =>
      fs.createReadStream(path, {
        ...(typeof options === 'string' ? { encoding: options as BufferEncoding } : options),
        fs: module as never,
      }),
    watch: watcher,
    watchFile: watcher,
  });
}

function onlyReads(flags: unknown): boolean {
  return (
    typeof flags === 'function' ||
    [undefined, 'r', 'rs', fs.constants.O_RDONLY].includes(flags as string)
  );
}

function readOnly(syscall: string, path: unknown): Error {
  const message = `EROFS: a crash test's file system is read-only, ${syscall} '${path}'`;
  return Object.assign(new Error(message), { code: 'EROFS', syscall, path });
}

export function cryptoModule(machine: Machine): { webcrypto: object } {
  const { module: seeded } = seededCrypto;
  const subtle = withPromises(machine, crypto.subtle);
  const mayCallBack =
    (draw: Work): Work =>
    (...args) => {
      const callback = args.at(-1);
      if (typeof callback !== 'function') return draw(...args);
      const drawn = draw(...args.slice(0, -1));
      return machine.later(machine.contexts.capture(), () => callback(null, drawn)) && undefined;
    };
  return Object.assign(withCallbacks(machine, seeded), {
    subtle,
    webcrypto: { ...seededCrypto.web, subtle },
    randomFill: mayCallBack(seeded.randomFillSync as Work),
    randomBytes: mayCallBack(seeded.randomBytes as Work),
    pseudoRandomBytes: mayCallBack(seeded.randomBytes as Work),
    randomInt: mayCallBack(seeded.randomInt as Work),
  });
}

interface WebAssemblyApi {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports?: object) => object;
}

const { WebAssembly: realWasm } = globalThis as unknown as { WebAssembly: WebAssemblyApi };
/** A compiled module has no state, and compiling one takes longer than a run. */
const compiledWasm: { bytes: Buffer; module: object }[] = [];

function compileWasm(source: Uint8Array | ArrayBuffer): object {
  const bytes = ArrayBuffer.isView(source)
    ? Buffer.from(source.buffer, source.byteOffset, source.byteLength)
    : Buffer.from(source);
  const known = compiledWasm.find((it) => it.bytes.equals(bytes));
  const module = known?.module ?? new realWasm.Module(bytes);
  if (!known) compiledWasm.push({ bytes: Buffer.from(bytes), module });
  return module;
}

/** It compiles at once, where the real one would use another thread. */
export const synchronousWasm: object = Object.create(realWasm, {
  Module: { value: new Proxy(realWasm.Module, { construct: (_, [bytes]) => compileWasm(bytes) }) },
  compile: { value: async (bytes: Uint8Array) => compileWasm(bytes) },
  instantiate: {
    async value(source: Uint8Array, imports?: object): Promise<object> {
      if ((source as object) instanceof realWasm.Module)
        return new realWasm.Instance(source, imports);
      const module = compileWasm(source);
      return { module, instance: new realWasm.Instance(module, imports) };
    },
  },
});
