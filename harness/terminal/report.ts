import { existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { type CodeChoice, codePath, workspaceRoot } from '../catalog/catalog.ts';
import type { Lesson } from '../grader/lesson.ts';
import type { Workbench } from '../grader/workbench.ts';
import { describeError } from '../record/host.ts';
import type { RunRecord } from '../record/record.ts';
import { findViolation } from '../record/rule.ts';
import { asExercise } from '../report/as-exercise.ts';
import type { Report, Run } from '../report/html/page.ts';
import type { SourceReader } from '../report/html/tables.ts';
import { printable } from '../report/text.ts';
import { ProblemError } from '../runtime/problem.ts';
import { readText } from '../runtime/text-file.ts';
import { fileAt } from './lesson-choice.ts';
import { warn } from './output.ts';

export interface ReportRequest {
  /** Needed only to compare. */
  workbench?: Workbench;
  lesson: Lesson;
  /** The code that made the record. */
  file: string;
  record: RunRecord;
  /** What the verdict said of this run. */
  harm?: Run['harm'];
  /** A file or a folder, relative to where the command was typed. */
  to?: string;
  /** Run the same scenario on starter, mine and solution, and set them side by side. */
  compare?: boolean;
}

/** The path of a report, or why there is none. These are also its fields in JSON. */
export interface Written {
  report?: string;
  reportError?: { code: string; message: string };
}

const CHOICES: CodeChoice[] = ['starter', 'mine', 'solution'];

/** Writes the HTML report that `report` or `compare` asks for. */
export async function reportIfAsked(
  {
    record,
    ...run
  }: Pick<ReportRequest, 'workbench' | 'lesson' | 'file' | 'harm'> & { record?: RunRecord },
  { report, compare }: { report?: string | true; compare?: boolean },
): Promise<Written> {
  if (!report && !compare) return {};
  if (!record) return unwritten('no-run', 'No report was written, since the code did not run.');
  return reportOn({ ...run, record, compare, to: typeof report === 'string' ? report : undefined });
}

async function reportOn(request: ReportRequest): Promise<Written> {
  const { lesson, file, record, harm, to, compare } = request;
  const choice = CHOICES.find((code) => codePath(lesson, code, workspaceRoot()) === file);
  const name = `${lesson.folder}-${compare ? 'compared' : (choice ?? basename(file, '.ts'))}.html`;
  const path = to ? fileAt(to, name) : join(workspaceRoot(), '.txlings', 'reports', name);
  const given = runOf(choice ?? basename(file), file, record, lesson, harm);
  const contents = compare
    ? await comparison(request, given, choice)
    : { runs: [given], notices: [] };
  const title = `Lesson ${lesson.number}: ${lesson.title}`;
  return writeReport(path, { title, ...contents } as Report);
}

/** Trouble is told on standard error and returned, so that it never costs the verdict. */
export async function writeReport(path: string, report: Report): Promise<Written> {
  const { renderReport, SIGNATURE } = await import('../report/html/page.ts');
  const html = renderReport(report);
  try {
    if (existsSync(path) && !begins(path, SIGNATURE)) {
      const message = `${path} is not a txlings report, so it was left alone. Choose another name.`;
      return unwritten('would-overwrite', message);
    }
    mkdirSync(dirname(path), { recursive: true });
    await writeFileAtomic(path, html);
    return { report: path };
  } catch (error) {
    const cause = describeError(error).message;
    return unwritten('cannot-write', `Cannot write the report ${path}: ${cause}`);
  }
}

export function reportLines({ report }: Written): string[] {
  return report ? [`Report: ${printable(report)}`] : [];
}

function unwritten(code: string, message: string): Written {
  warn(message);
  return { reportError: { code, message } };
}

function begins(path: string, signature: string): boolean {
  return (
    statSync(path).isFile() &&
    readFileSync(path).subarray(0, signature.length).toString() === signature
  );
}

/** A file given by `file=` takes the place of "mine". */
async function comparison(
  { workbench, lesson }: ReportRequest,
  given: Run,
  choice: CodeChoice = 'mine',
): Promise<{ runs: Run[]; notices: string[] }> {
  if (!workbench || given.record.clock === 'real') {
    return { runs: [given], notices: ['A live run cannot be repeated, so it stands alone.'] };
  }
  const runs: Run[] = [];
  const notices: string[] = [];
  for (const code of CHOICES) {
    const file = codePath(lesson, code, workspaceRoot());
    if (code === choice) runs.push(given);
    else if (!existsSync(file)) notices.push(`Left out: ${code}. There is no file ${file}.`);
    else {
      try {
        const system = await workbench.prepare(lesson, file);
        const record = await workbench.runner.run({ system, scenario: given.record.scenario });
        runs.push(runOf(code, file, record, lesson));
      } catch (error) {
        if (!(error instanceof ProblemError)) throw error;
        notices.push(`Left out: ${code}. ${error.message}`);
      }
    }
  }
  return { runs, notices };
}

function runOf(
  name: string,
  file: string,
  record: RunRecord,
  lesson: Lesson,
  harm?: Run['harm'],
): Run {
  const read = readerBeside(file);
  const run = {
    name,
    figures: lesson.figures?.(record) ?? [],
    harm: harm ?? harmIn(record, lesson),
  };
  if (file !== codePath(lesson, 'starter')) return { ...run, record, readSource: read };
  const readSource: SourceReader = (source) => read(source.replace(/^exercise\./, 'starter.'));
  return { ...run, record: asExercise(record), readSource };
}

/** A lab run can end before its time is up, so only an 'always' rule is stated as broken. */
function harmIn(record: RunRecord, { invariants }: Lesson): Run['harm'] {
  const violation = findViolation(record, invariants);
  const text = violation?.invariant.when === 'always' ? violation.harm : undefined;
  return violation && { text, subject: violation.subject };
}

function readerBeside(file: string): SourceReader {
  return (source) => {
    const [, name = '', line] = /^(.+):(\d+)$/.exec(source) ?? [];
    return readText(join(dirname(file), name))
      ?.split('\n')
      [Number(line) - 1]?.trim();
  };
}
