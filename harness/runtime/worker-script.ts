import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import { makeTempFolder } from '../temp-folder.ts';
import { resolvePublic } from './public-modules.ts';
import { decodeText } from './text-file.ts';
import type { WorldSource } from './world.ts';

/**
 * The worker and its worlds as a single plain script. Loading their TypeScript file by file
 * would cost each worker more than a failing verdict's runs do.
 */
export class WorkerScripts {
  readonly folder = makeTempFolder();
  private readonly scripts = new Map<string, Promise<string>>();

  /** `entry` exports `serve(world)`, which returns a worker's tasks if it has any. */
  constructor(private readonly entry: URL) {
    process.once('exit', this.remove);
  }

  /** The path of a module that exports the worker's tasks. */
  scriptFor(source: WorldSource): Promise<string> {
    if (!this.scripts.has(source.url)) this.begin([source]);
    return this.scripts.get(source.url) as Promise<string>;
  }

  /** Worlds that share a script share its harness, which a worker then loads and optimises once. */
  begin(sources: WorldSource[]): void {
    const script = this.build(sources, this.scripts.size);
    // Its error is for those who ask for it.
    script.catch(() => {});
    for (const { url } of sources) this.scripts.set(url, script);
  }

  readonly remove = (): void => {
    process.off('exit', this.remove);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  };

  async close(): Promise<void> {
    await Promise.allSettled(this.scripts.values());
    this.remove();
  }

  private async build(sources: WorldSource[], number: number): Promise<string> {
    const { build } = await import('esbuild');
    const outfile = join(this.folder, `worker-${number}.cjs`);
    const pathOf = (module: string | URL): string => JSON.stringify(fileURLToPath(module));
    const worlds = sources.map(
      ({ url }, index) => `import world${index} from ${pathOf(url)};
        served[${JSON.stringify(url)}] = serve(world${index});`,
    );
    await build({
      stdin: {
        contents: `import { serve } from ${pathOf(this.entry)};
          const served = {};
          ${worlds.join('\n')}
          export const run = (task) => served[task.system.source.url].run(task);
          export const tryAll = (task) => served[task.system.source.url].tryAll(task);`,
        resolveDir: this.folder,
      },
      outfile,
      bundle: true,
      // Under CommonJS, an engine's driver loads only when that engine is used.
      format: 'cjs',
      platform: 'node',
      target: 'node20',
      packages: 'external',
      banner: {
        js: `'use strict'; require = require('node:module').createRequire(${pathOf(this.entry)});`,
      },
      tsconfigRaw: {},
      logLevel: 'silent',
      plugins: [keepModuleUrls],
    });
    return outfile;
  }
}

/** A manifest finds its schema beside itself, wherever the bundle lies. */
const keepModuleUrls: Plugin = {
  name: 'keep-module-urls',
  setup({ onLoad, onResolve }) {
    // A manifest that imports the kit must get the classes that the harness throws.
    onResolve({ filter: /^txlings(?:$|\/)/ }, ({ path }) => ({ path: resolvePublic(path) }));
    // A lesson's module may offer test helpers, which no worker calls.
    onResolve({ filter: /\/vitest-\w+\.ts$/ }, () => ({ external: true }));
    // Left out unless a lesson tells stories itself, as its libraries are slow to load.
    onResolve({ filter: /^\.\.\/report\/stories\.ts$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, path),
      sideEffects: false,
    }));
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: decodeText(readFileSync(path), path).replaceAll(
        'import.meta.url',
        JSON.stringify(pathToFileURL(path).href),
      ),
      loader: 'ts',
    }));
  },
};
