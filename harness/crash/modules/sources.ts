import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import { inHarnessTurn } from '../../runtime/heartbeat.ts';
import { decodeLossy, decodeText } from '../../runtime/text-file.ts';
import { onBehalf } from '../node/context.ts';
import { type CompiledModule, compileModule } from './compile.ts';
import { isInstalled, resolveModule } from './resolve.ts';

const DEEPEST_FRAME = 60;
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+):(\d+):(\d+)\)?$/gm;

type Resolutions = Map<string, Map<string, string | undefined>>;

/** They outlast a project, whose own files may be saved again. */
const libraries = new Map<string, CompiledModule>();

/** A project's files and libraries, compiled on first use and kept for every run. */
export class Sources {
  /** The project's own files, by the name that a story gives them. */
  readonly files = new Map<string, string>();
  private readonly modules = new Map<string, CompiledModule>();
  /** By the file that names a module, and then by that name. */
  private readonly required: Resolutions = new Map();
  private readonly imported: Resolutions = new Map();
  private readonly own = new Map<string, { name: string; map?: TraceMap }>();

  constructor(
    private readonly globals: string[],
    /** A folder whose libraries serve where the project has none of that name. */
    private readonly lender?: string,
  ) {}

  resolve(specifier: string, from: string, isImport: boolean): string | undefined {
    const resolved = isImport ? this.imported : this.required;
    const known = resolved.get(from) ?? new Map<string, string | undefined>();
    if (!known.has(specifier)) {
      const mayBorrow = this.lender && !isInstalled(from) && /^[@\w]/.test(specifier);
      const found = asHarness(
        () =>
          resolveModule(specifier, from, isImport) ??
          (mayBorrow
            ? resolveModule(specifier, join(this.lender as string, 'package.json'), isImport)
            : undefined),
      );
      resolved.set(from, known.set(specifier, found));
    }
    return known.get(specifier);
  }

  moduleOf(file: string): CompiledModule {
    const known = this.modules.get(file);
    if (known) return known;
    const key = `${this.globals.length} ${file}`;
    const compiled = libraries.get(key) ?? asHarness(() => compileModule(file, this.globals));
    if (isInstalled(file)) libraries.set(key, compiled);
    this.modules.set(file, compiled);
    if (!isInstalled(file) && !compiled.isGenerated) {
      const short = basename(file);
      const name = this.files.has(short) ? `${basename(dirname(file))}/${short}` : short;
      this.files.set(name, file);
      this.own.set(file, { name, map: compiled.map ? new TraceMap(compiled.map) : undefined });
    }
    return compiled;
  }

  /** The project's line that is on the stack now, and the one that called it. */
  currentLines(): (string | undefined)[] {
    return this.linesIn(stackFrames());
  }

  linesIn(frames: NodeJS.CallSite[]): (string | undefined)[] {
    const lines = frames.flatMap((frame) => {
      const [file, line, column] = [
        frame.getFileName(),
        frame.getLineNumber(),
        frame.getColumnNumber(),
      ];
      return this.lineAt(file ?? '', line ?? 1, column ?? 1) ?? [];
    });
    return [lines[0], lines.find((line) => line !== lines[0])];
  }

  /** The project's line at which an error was made. */
  lineOf(error: unknown): string | undefined {
    const frames = [...String((error as Error | undefined)?.stack).matchAll(FRAME)];
    return frames
      .map(([, file = '', line, column]) => this.lineAt(file, Number(line), Number(column)))
      .find(Boolean);
  }

  /** The first line of a project's file that has this specifier. */
  lineImporting(file: string, specifier: string): string {
    const lines = decodeLossy(readFileSync(file)).split('\n');
    const quoted = ["'", '"'].map((quote) => quote + specifier + quote);
    const index = lines.findIndex((line) => quoted.some((it) => line.includes(it)));
    const name = this.own.get(file)?.name ?? basename(file);
    return index < 0 ? name : `${name}:${index + 1}`;
  }

  private lineAt(file: string, line: number, column: number): string | undefined {
    const own = this.own.get(file);
    const found = own?.map ? originalPositionFor(own.map, { line, column: column - 1 }).line : line;
    return own && found ? `${own.name}:${found}` : undefined;
  }
}

/** The compilers need the real process, and their time is not the service's. */
function asHarness<T>(work: () => T): T {
  return inHarnessTurn(() => onBehalf(work));
}

export function stackFrames(): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.prepareStackTrace = (_, frames) => frames;
  Error.stackTraceLimit = DEEPEST_FRAME;
  const frames = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return frames;
}

/** The text of a line such as 'server.ts:31'. */
export function textOfLine(files: Record<string, string>, source: string): string | undefined {
  const [, name, line] = /^(.+):(\d+)$/.exec(source) ?? [];
  const path = files[name ?? ''];
  return path && decodeText(readFileSync(path), path).split('\n')[Number(line) - 1]?.trim();
}
