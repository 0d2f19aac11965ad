import writeFileAtomic from 'write-file-atomic';
import { plural } from '../analysis/format.ts';
import { colour, printable, truncate, wrap } from '../report/text.ts';
import { harnessProcess, Subprocess } from '../runtime/subprocess.ts';
import { readLossy } from '../runtime/text-file.ts';
import { parseObject, statePath } from '../workspace/progress.ts';
import { isUnchanged, pathFrom } from '../workspace/sources.ts';
import type { TypeMistake, TypeReport } from './type-checker.ts';

const MOST_SHOWN = 4;

/** Whether a report is about this file and its helpers as they are now. */
export function isCurrent(report: Partial<TypeReport>, workspace: string, file: string): boolean {
  const { mistakes, files = {} } = report;
  const isSameFile = report.file === pathFrom(workspace, file);
  return Array.isArray(mistakes) && isSameFile && isUnchanged(workspace, Object(files));
}

/** For one command. The compiler is slow to load, so its last report is kept for the next. */
export async function typeMistakesIn(workspace: string, file: string): Promise<TypeMistake[]> {
  const cache = statePath(workspace, 'types.json');
  const known = parseObject(readLossy(cache) ?? '');
  if (isCurrent(known, workspace, file)) return known.mistakes as TypeMistake[];
  const { TypeChecker } = await import('./type-checker.ts');
  const report = new TypeChecker(workspace).check(file);
  await writeFileAtomic(cache, JSON.stringify(report)).catch(() => {});
  return report.mistakes;
}

/** For a watch: a compiler that stays warm, in a process where it holds up no key and no save. */
export class TypeServer {
  private server?: Subprocess<{ workspace: string; file: string }, TypeReport>;

  constructor(
    private readonly workspace: string,
    private readonly onReport: (report: TypeReport) => void,
  ) {}

  request(file: string): void {
    const died = (): void => this.close();
    const program = new URL('type-server.ts', import.meta.url);
    this.server ??= new Subprocess(program, { hear: this.onReport, died }, harnessProcess());
    this.server.send({ workspace: this.workspace, file });
  }

  close(): void {
    this.server?.kill();
    this.server = undefined;
  }
}

export function formatTypeMistakes(mistakes: TypeMistake[]): string[] {
  const more = mistakes.length - MOST_SHOWN;
  return [
    colour.yellow(`${plural(mistakes.length, 'type error')} (types do not decide the verdict):`),
    ...mistakes.slice(0, MOST_SHOWN).flatMap(({ source, message }) => {
      return wrap(`${colour.cyan(printable(source))} ${truncate(printable(message), 300)}`, 2);
    }),
    ...(more > 0 ? [`  and ${more} more`] : []),
  ];
}
