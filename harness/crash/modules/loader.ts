import { createRequire, isBuiltin } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { beat, currentTurn } from '../../runtime/heartbeat.ts';
import type { CompiledModule } from './compile.ts';
import { isInstalled, libraryOf } from './resolve.ts';
import type { Sources } from './sources.ts';

/** What the modules of one process see of the world. */
export interface ModuleHost {
  globals: object;
  /** One of Node's modules, without its prefix. */
  builtIn(name: string): unknown;
  /** A module that the host loads in its own way. Undefined for any other. */
  provide?(specifier: string, from: string, file?: string): unknown;
  /** Throws, for a `.node` file. */
  native(file: string): unknown;
}

interface LoadedModule {
  id: string;
  filename: string;
  exports: unknown;
  loaded: boolean;
  parent?: LoadedModule;
  specifier?: string;
  compiled: CompiledModule;
  /** Settles when a body that awaits at its top level has ended. */
  pending?: Promise<unknown>;
  failure?: { error: unknown };
  require?: unknown;
}

/** Node's module system for one process. A new one starts from empty memory, libraries and all. */
export class Loader {
  private readonly cache: Record<string, LoadedModule> = Object.create(null);
  private main?: LoadedModule;

  constructor(
    private readonly sources: Sources,
    private readonly host: ModuleHost,
  ) {}

  /** Resolves with the exports, once any top-level await is over. */
  async run(file: string): Promise<{ exports: unknown }> {
    const module = this.load(file);
    await ended(module);
    return module;
  }

  /** The next `run` evaluates the project's own files again, but not its libraries. */
  forgetProject(): void {
    for (const file of Object.keys(this.cache)) if (!isInstalled(file)) delete this.cache[file];
    this.main = undefined;
  }

  /** 'ioredis, imported at cache.ts:1', for a file of a library. */
  originOf(file: string): string | undefined {
    let module = this.cache[file];
    while (module?.parent && isInstalled(module.parent.filename)) module = module.parent;
    if (!module?.parent || !isInstalled(module.filename)) return undefined;
    const line = this.sources.lineImporting(module.parent.filename, module.specifier ?? '');
    const [inner, outer] = [libraryOf(file), libraryOf(module.filename)];
    return `${inner === outer ? inner : `${inner}, through ${outer}`}, imported at ${line}`;
  }

  /** As `createRequire` makes it. */
  requireFrom(location: string | URL): unknown {
    const file = String(location).startsWith('file:') ? fileURLToPath(location) : String(location);
    return this.requireFor(file, this.cache[file], false);
  }

  private requireFor(from: string, parent: LoadedModule | undefined, isImport: boolean): unknown {
    const require = (specifier: string): unknown => {
      const found = this.find(specifier, from, parent, isImport);
      if (found.failure) throw found.failure.error;
      return isImport ? namespaceOf(found, parent?.compiled.isNativeEsm) : found.exports;
    };
    require.resolve = (specifier: string, options?: { paths?: string[] }): string => {
      if (isBuiltin(specifier) || options) return createRequire(from).resolve(specifier, options);
      return this.sources.resolve(specifier, from, false) ?? notFound(specifier, from);
    };
    require.cache = this.cache;
    require.main = this.main;
    require.extensions = {};
    return require;
  }

  private find(
    specifier: string,
    from: string,
    parent: LoadedModule | undefined,
    isImport: boolean,
  ): Found {
    const { host } = this;
    if (isBuiltin(specifier)) return { exports: host.builtIn(specifier.replace(/^node:/, '')) };
    const file = this.sources.resolve(specifier, from, isImport);
    const provided = host.provide?.(specifier, from, file);
    if (provided) return { exports: provided };
    if (file?.endsWith('.node')) return { exports: host.native(file) };
    return this.load(file ?? notFound(specifier, from), parent, specifier);
  }

  private load(file: string, parent?: LoadedModule, specifier?: string): LoadedModule {
    const known = this.cache[file];
    if (known) return known;
    const compiled = this.sources.moduleOf(file);
    const module: LoadedModule = {
      id: file,
      filename: file,
      exports: {},
      loaded: false,
      parent,
      specifier,
      compiled,
    };
    this.cache[file] = module;
    this.main ??= module;
    // However many libraries there are, loading them is no endless loop.
    if (compiled.isInstalled) beat(currentTurn());
    // esbuild turns a library's imports into calls of `require`.
    const require = this.requireFor(file, module, compiled.isEsm && !compiled.imports);
    module.require = require;
    try {
      const hooks = compiled.usesHooks ? this.hooksFor(module) : undefined;
      const locals = [module.exports, require, module, file, compiled.folder, hooks];
      const result = compiled.bind(this.host.globals).apply(module.exports, locals);
      if (!compiled.imports) module.loaded = true;
      else if (!module.loaded) module.pending = result as Promise<unknown>;
    } catch (error) {
      delete this.cache[file];
      throw error;
    }
    return module;
  }

  /** What the compiled forms of `import` call. */
  private hooksFor(module: LoadedModule): object {
    const { filename, compiled } = module;
    const find = (specifier: string, isImport = compiled.isNativeEsm): Found =>
      this.find(specifier, filename, module, isImport);
    const settled = (found: Found): unknown => {
      if (found.failure) throw found.failure.error;
      return compiled.isNativeEsm ? namespaceOf(found, true) : found.exports;
    };
    return {
      meta: {
        url: pathToFileURL(filename).href,
        filename,
        dirname: compiled.folder,
        main: module === this.main,
        resolve: (specifier: string): string =>
          pathToFileURL(
            this.sources.resolve(specifier, filename, true) ?? notFound(specifier, filename),
          ).href,
      },
      *imports(): Generator<unknown> {
        for (const specifier of compiled.imports ?? []) {
          const found = find(specifier);
          if (!found.loaded && found.pending && !isAncestor(found, module)) yield found.pending;
          if (found.failure) throw found.failure.error;
        }
      },
      imported: (specifier: string): unknown => settled(find(specifier)),
      async import(specifier: unknown): Promise<unknown> {
        const found = await Promise.resolve().then(() => find(String(specifier), true));
        await ended(found);
        return namespaceOf(found, compiled.isNativeEsm);
      },
      end(failure?: { error: unknown }): void {
        Object.assign(module, { loaded: true, failure });
      },
    };
  }
}

type Found = Partial<LoadedModule> & Pick<LoadedModule, 'exports'>;

async function ended(module: Found): Promise<void> {
  await module.pending;
  if (module.failure) throw module.failure.error;
}

/** It is waiting for `module`, so waiting for it would never end. */
function isAncestor(found: Found, module?: LoadedModule): boolean {
  return module !== undefined && (module === found || isAncestor(found, module.parent));
}

const namespaces = new WeakMap<object, object>();

/** To Node, all of a CommonJS module's exports are its default export. */
function namespaceOf({ exports, compiled }: Found, isNative = false): unknown {
  if (compiled?.isEsm || (!isNative && (exports as { __esModule?: true })?.__esModule))
    return exports;
  if (Object(exports) !== exports) return { __esModule: true, default: exports };
  const named = exports as Record<string, unknown>;
  const known = namespaces.get(named);
  if (known) return known;
  const namespace = Object.defineProperty({ default: exports }, '__esModule', { value: true });
  for (const name of Object.keys(named)) {
    if (name in namespace && Object.hasOwn(namespace, name)) continue;
    Object.defineProperty(namespace, name, { enumerable: true, get: () => named[name] });
  }
  // One that is still being evaluated may export more.
  if (!compiled) namespaces.set(named, namespace);
  return namespace;
}

function notFound(specifier: string, from: string): never {
  const error = new Error(`Cannot find module '${specifier}', which ${from} imports`);
  throw Object.assign(error, { code: 'MODULE_NOT_FOUND' });
}
