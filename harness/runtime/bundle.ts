import { basename, dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import { Script as CompiledCode } from 'node:vm';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import { createRealm, mayChangeBuiltIns, type Realm, SHARED_REALM } from './realm.ts';

/** A learner's file and its helpers as one script. Plain data, so it can be sent to a worker. */
export interface Bundle {
  id: string;
  file: string;
  code: string;
  map: string;
  /** The absolute paths of the file and of the helpers that it imports. */
  inputs: string[];
}

export const KIT_MODULE = 'txlings:kit';

/** Node's modules that do no I/O, or that the sandbox replaces. */
export const SANDBOX_MODULES = [
  'assert',
  'assert/strict',
  'async_hooks',
  'buffer',
  'console',
  'crypto',
  'events',
  'path',
  'perf_hooks',
  'process',
  'timers',
  'timers/promises',
  'url',
  'util',
];

type Body = (...globals: unknown[]) => void;

/** A compiled bundle. Each evaluation starts from empty memory. */
export class Script {
  private readonly filename: string;
  private readonly lines = new Map<string, string | undefined>();
  private readonly ownFiles: Set<string>;
  private readonly needsOwnRealm: boolean;
  private compiled?: CompiledCode;
  /** Kept, since a new function would begin without all that the optimiser has learnt. */
  private sharedBody?: Body;
  private map?: TraceMap;

  constructor(readonly bundle: Bundle) {
    this.needsOwnRealm = mayChangeBuiltIns(bundle.code);
    this.filename = `txlings-${bundle.id}.js`;
    this.ownFiles = new Set(bundle.inputs.map((input) => basename(input)));
  }

  /** The built-ins for one process, whose changes to them must die with it. */
  newRealm(): Realm {
    return this.needsOwnRealm ? createRealm() : SHARED_REALM;
  }

  /** `globals` hide the real ones of the same names, and must have the same keys each time. */
  evaluate(globals: Record<string, unknown>, { context }: Realm): Record<string, unknown> {
    const module = { exports: {} };
    this.compiled ??= new CompiledCode(
      `(function (module, exports, ${Object.keys(globals)}) {${this.bundle.code}\n})\n` +
        `//# sourceMappingURL=${this.mapForDebuggers()}`,
      { filename: this.filename },
    );
    if (!context) this.sharedBody ??= this.compiled.runInThisContext();
    const body: Body = context ? this.compiled.runInContext(context) : this.sharedBody;
    body(module, module.exports, ...Object.values(globals));
    return module.exports;
  }

  /** The learner's line that is on the stack now, and the one that called it. */
  currentLines(): (string | undefined)[] {
    const { prepareStackTrace } = Error;
    Error.prepareStackTrace = (_, frames) => frames;
    const frames = new Error().stack as unknown as NodeJS.CallSite[];
    Error.prepareStackTrace = prepareStackTrace;
    return this.bestLines(
      frames
        .filter((frame) => frame.getFileName() === this.filename)
        .map((frame) => `${frame.getLineNumber()}:${frame.getColumnNumber()}`),
    );
  }

  /** The learner's line at which an error was made. */
  lineOf(error: unknown): string | undefined {
    const stack = types.isNativeError(error) || error instanceof Error ? String(error.stack) : '';
    const frames = stack.split(`${this.filename}:`).slice(1);
    return this.bestLines(frames.map((rest) => /^\d+:\d+/.exec(rest)?.[0] ?? '1:1'))[0];
  }

  /** The innermost two of the learner's own files, or else the innermost of a supplied part. */
  private bestLines(positions: string[]): (string | undefined)[] {
    const lines = positions.flatMap((position) => this.originalLine(position) ?? []);
    const own = lines.filter((line) => this.ownFiles.has(line.slice(0, line.lastIndexOf(':'))));
    return [own[0] ?? lines[0], own.find((line) => line !== own[0])];
  }

  private originalLine(position: string): string | undefined {
    if (!this.lines.has(position)) {
      this.map ??= new TraceMap(this.bundle.map);
      const [line = 1, column = 1] = position.split(':').map(Number);
      const found = originalPositionFor(this.map, { line, column: column - 1 });
      const file = found.source && basename(found.source);
      this.lines.set(position, file ? `${decodePath(file)}:${found.line}` : undefined);
    }
    return this.lines.get(position);
  }

  private mapForDebuggers(): string {
    const sourceRoot = `${pathToFileURL(dirname(this.bundle.file))}/`;
    const map = JSON.stringify({ ...JSON.parse(this.bundle.map), sourceRoot });
    return `data:application/json;base64,${Buffer.from(map).toString('base64')}`;
  }
}

/** Source maps hold URLs, but esbuild leaves some names unescaped. */
function decodePath(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
