import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { basename, dirname, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type BuildFailure, build, type Plugin } from 'esbuild';
import type { Problem } from '../record/record.ts';
import { type Bundle, KIT_MODULE, SANDBOX_MODULES } from './bundle.ts';
import { ProblemError } from './problem.ts';
import { isKitFile, resolvePublic } from './public-modules.ts';
import { decodeText } from './text-file.ts';

/**
 * Bundles a file with its helpers, so that evaluating it again resets all of its memory.
 * With `within`, a real path, it reads no file outside that folder.
 */
export async function compile(path: string, within?: string): Promise<Bundle> {
  const file = resolve(path);
  const folder = dirname(file);
  const inputs: string[] = [];
  try {
    const { outputFiles } = await build({
      entryPoints: [file],
      absWorkingDir: folder,
      outfile: 'bundle.js',
      bundle: true,
      write: false,
      format: 'cjs',
      platform: 'node',
      target: 'node20',
      banner: { js: '"use strict";' },
      supported: { 'dynamic-import': false },
      sourcemap: 'external',
      sourcesContent: false,
      tsconfigRaw: {},
      logLevel: 'silent',
      plugins: [workshopPlugin(inputs, within)],
    });
    const [map = '', code = ''] = outputFiles.map(({ text }) => text);
    const id = createHash('sha256').update(`${file}\n${code}\n${map}`).digest('hex').slice(0, 16);
    return { id, file, code, map, inputs: inputs.sort() };
  } catch (error) {
    throw new ProblemError(explain(error));
  }
}

function workshopPlugin(inputs: string[], within?: string): Plugin {
  const builtins = new RegExp(`^(?:node:.+|${builtinModules.join('|')})$`);
  return {
    name: 'txlings',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^txlings(?:$|[/:])/ }, ({ path }) => {
        if (path === KIT_MODULE) return { external: true };
        if (path === 'txlings') return { path, namespace: 'kit' };
        const part = resolvePublic(path);
        return part && isKitFile(part)
          ? { path: part }
          : { errors: [{ text: `There is no '${path}'` }] };
      });
      // Spelled out, so that importing a name that does not exist is a compile error.
      onLoad({ filter: /.*/, namespace: 'kit' }, async () => {
        const kit = await import(pathToFileURL(resolvePublic('txlings') as string).href);
        return { contents: `export const { ${Object.keys(kit)} } = require('${KIT_MODULE}');` };
      });
      onResolve({ filter: builtins }, ({ path }) => {
        if (SANDBOX_MODULES.includes(path.replace(/^node:/, ''))) return { external: true };
        const text = `'${path}' is not available: a service reaches the world through its context`;
        return { errors: [{ text }] };
      });
      onLoad({ filter: /.*/, namespace: 'file' }, ({ path }) => {
        const isOwn = !isKitFile(path);
        if (isOwn && within && !path.startsWith(within + sep)) {
          return { errors: [{ text: 'it imports a file that is not part of the submission' }] };
        }
        if (isOwn) inputs.push(path);
        const loader = path.endsWith('.json') ? 'json' : /\.[cm]?js$/.test(path) ? 'js' : 'ts';
        return { contents: decodeText(readFileSync(path), basename(path)), loader };
      });
    },
  };
}

function explain(error: unknown): Problem {
  const first = (error as BuildFailure).errors?.[0];
  if (!first) throw error;
  const reason = first.text.startsWith('Top-level await')
    ? 'await cannot stand at the top level; move it into createService'
    : first.text.replace('kit:txlings', 'txlings');
  const { location } = first;
  return {
    kind: 'compile',
    message: `The code does not compile: ${reason}`,
    source: location ? `${basename(location.file)}:${location.line}` : undefined,
  };
}
