import { readFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { transformSync } from 'esbuild';
import { decodeLossy, decodeText } from '../../runtime/text-file.ts';
import { isInstalled, packageTypeOf } from './resolve.ts';
import { HOOKS, transpile } from './typescript.ts';

/** A file as a function. It is compiled once, and called at every start of the service. */
export interface CompiledModule {
  file: string;
  folder: string;
  /** It belongs to a library. */
  isInstalled: boolean;
  usesHooks: boolean;
  /** Takes the process's globals, and returns the module's body. */
  bind(globals: object): (...locals: unknown[]) => unknown;
  /** It was written with `import` and `export`. */
  isEsm: boolean;
  /** Node would run it as an ES module, which changes what its imports mean. */
  isNativeEsm: boolean;
  /** Set if its body is asynchronous, and these must be evaluated before it. */
  imports?: string[];
  map?: string;
  /** A tool wrote it, so no story should point into it. */
  isGenerated: boolean;
}

export const LOCALS = ['exports', 'require', 'module', '__filename', '__dirname', HOOKS];

const TYPESCRIPT = /\.[cm]?tsx?$|\.jsx$/;
const DYNAMIC_IMPORT = /^(?!\s*(?:\*|\/\/|\/\*)).*(?<![\w.'"`{<])import\(/m;
/** esbuild defines a getter for each export, and then another that reads the first. One will do. */
const COPYING_EXPORTS = '\nmodule.exports = __toCommonJS(stdin_exports);';
const MARKING_EXPORTS =
  '\nmodule.exports = Object.defineProperty(stdin_exports, "__esModule", { value: true });';

/** `globals` are the names that each process has its own value for. */
export function compileModule(file: string, globals: string[]): CompiledModule {
  const bytes = readFileSync(file);
  // Nobody can save a library's file again, and Node runs it whatever it holds.
  const source = (isInstalled(file) ? decodeLossy(bytes) : decodeText(bytes, file)).replace(
    /^#!/,
    '//',
  );
  const isNativeEsm =
    /\.m[jt]s$/.test(file) ||
    (!/\.c[jt]s$/.test(file) && packageTypeOf(dirname(file)) === 'module');
  const wrap = (code: string, more: Partial<CompiledModule>): CompiledModule => ({
    file,
    folder: dirname(file),
    isInstalled: isInstalled(file),
    usesHooks: !!more.imports || code.includes(HOOKS),
    isNativeEsm,
    isEsm: false,
    isGenerated: /@generated|do not edit/i.test(source.slice(0, 400)),
    ...more,
    bind: toFunction(file, code, globals, more),
  });

  if (extname(file) === '.json') {
    return wrap(`module.exports = JSON.parse(${JSON.stringify(source)});`, { isNativeEsm: false });
  }
  const isScript = !isNativeEsm && !TYPESCRIPT.test(file);
  if (isScript && !DYNAMIC_IMPORT.test(source)) {
    try {
      return wrap(source, {});
    } catch {
      // It may be an ES module that its package does not declare.
    }
  }
  const quick = isInstalled(file) && !TYPESCRIPT.test(file) ? withEsbuild(source) : undefined;
  if (quick) {
    const isEsm = isNativeEsm || quick.includes('__toCommonJS(');
    return wrap(quick.replace(COPYING_EXPORTS, MARKING_EXPORTS), { isEsm });
  }
  const { code, ...more } = transpile(file, source);
  return wrap(code, more);
}

/** Many times quicker than TypeScript, but it refuses a top-level await. */
function withEsbuild(source: string): string | undefined {
  try {
    return transformSync(source, {
      format: 'cjs',
      platform: 'node',
      target: `node${process.versions.node}`,
      supported: { 'dynamic-import': false },
      define: { 'import.meta': `${HOOKS}.meta` },
      logLevel: 'silent',
    }).code;
  } catch {
    return undefined;
  }
}

/** The inner function lets a module declare names such as `__dirname` for itself. */
function toFunction(
  file: string,
  code: string,
  globals: string[],
  { imports, map, isEsm }: Partial<CompiledModule>,
): CompiledModule['bind'] {
  const used = globals.filter((name) => code.includes(name));
  const strict = isEsm ? '"use strict";' : '';
  const body = imports
    ? `return (async () => { try { for (const it of ${HOOKS}.imports()) await it; ${code}\n` +
      `${HOOKS}.end(); } catch (error) { ${HOOKS}.end({ error }); } })();`
    : `return (() => {${code}\n})();`;
  const mode = /^\s*(?:\/\/.*\s*|\/\*[\s\S]*?\*\/\s*)*['"]use strict['"]/.test(code.slice(0, 4000))
    ? '"use strict";'
    : strict;
  const text = `(({${used}}) => function (${LOCALS}) {${mode}${body}})${mapForDebuggers(file, map)}`;
  return new Script(text, { filename: file }).runInThisContext();
}

function mapForDebuggers(file: string, map?: string): string {
  if (!map) return '';
  const located = JSON.stringify({ ...JSON.parse(map), sources: [pathToFileURL(file).href] });
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(located).toString('base64')}`;
}
