import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import type TypeScript from 'typescript';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { readLossy } from '../runtime/text-file.ts';
import { ownPackage } from '../workspace/own-package.ts';
import { type Fingerprint, hashOf, pathFrom } from '../workspace/sources.ts';

export interface TypeMistake {
  /** 'exercise.ts:31' */
  source: string;
  message: string;
}

export interface TypeReport {
  /** The file that was asked about. Like `files`, it is relative to the workspace. */
  file: string;
  files: Fingerprint;
  mistakes: TypeMistake[];
}

const require = createRequire(join(PACKAGE_ROOT, 'package.json'));
// An import would first scan all 9 MB of it for the names of its exports.
const ts: typeof TypeScript = require('typescript');

/** The editor's rules, but with imports resolved as the grader does it, from any folder. */
function compilerOptions(): TypeScript.CompilerOptions {
  const { config } = ts.readConfigFile(join(PACKAGE_ROOT, 'tsconfig.json'), ts.sys.readFile);
  const paths = Object.entries(ownPackage.exports).map(([name, file]) => [
    `txlings${name.slice(1)}`,
    [join(PACKAGE_ROOT, typeof file === 'string' ? file : file.types)],
  ]);
  return {
    ...ts.convertCompilerOptionsFromJson(config.compilerOptions, PACKAGE_ROOT).options,
    module: ts.ModuleKind.Preserve,
    allowJs: true,
    paths: Object.fromEntries(paths),
    typeRoots: [dirname(dirname(require.resolve('@types/node/package.json')))],
  };
}

/** A language service, which parses the standard library once and then only what has changed. */
export class TypeChecker {
  private file = '';
  private readonly texts = new Map<string, string | undefined>();
  private readonly service: TypeScript.LanguageService;

  constructor(private readonly workspace: string) {
    const options = compilerOptions();
    this.service = ts.createLanguageService({
      getCompilationSettings: () => options,
      getCurrentDirectory: () => workspace,
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      getScriptFileNames: () => [this.file],
      getScriptVersion: (path) => (isLearners(path) ? hashOf(this.read(path) ?? '') : ''),
      getScriptSnapshot: (path) => {
        const text = this.read(path);
        return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
      },
      fileExists: ts.sys.fileExists,
      readFile: ts.sys.readFile,
      jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors,
    });
  }

  check(file: string): TypeReport {
    this.file = file;
    this.texts.clear();
    const sources = this.service.getProgram()?.getSourceFiles() ?? [];
    const own = sources.filter(({ fileName }) => isLearners(fileName));
    return {
      file: pathFrom(this.workspace, file),
      files: Object.fromEntries(
        own.map(({ fileName, text }) => [pathFrom(this.workspace, fileName), hashOf(text)]),
      ),
      mistakes: own.flatMap((source) =>
        [
          ...this.service.getSyntacticDiagnostics(source.fileName),
          ...this.service.getSemanticDiagnostics(source.fileName),
        ].map(({ start = 0, messageText }) => ({
          source: `${basename(source.fileName)}:${source.getLineAndCharacterOfPosition(start).line + 1}`,
          message: ts.flattenDiagnosticMessageText(messageText, '\n'),
        })),
      ),
    };
  }

  /** Once for each check, so that a version and its text belong together. */
  private read(path: string): string | undefined {
    if (!this.texts.has(path)) this.texts.set(path, readLossy(path));
    return this.texts.get(path);
  }
}

function isLearners(path: string): boolean {
  const isLibrary = path.includes('/node_modules/') && /\.d\.[cm]?ts$/.test(path);
  return !isLibrary && !resolve(path).startsWith(join(PACKAGE_ROOT, 'harness'));
}
