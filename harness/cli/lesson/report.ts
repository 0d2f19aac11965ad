import { warn } from '../../command/output.ts';
import type { ReportRequest } from '../../command/report.ts';
import type { LessonOptions } from '../lesson-options.ts';

type Run = Omit<ReportRequest, 'record'> & Partial<Pick<ReportRequest, 'record'>>;

/** Writes the HTML report that `report` or `compare` asks for, and returns its path. */
export async function reportIfAsked(
  { record, ...run }: Run,
  { report, compare }: LessonOptions,
): Promise<string | undefined> {
  if (!report && !compare) return undefined;
  if (!record) {
    warn('No report was written, since the code did not run.');
    return undefined;
  }
  const { reportOn } = await import('../../command/report.ts');
  return reportOn({ ...run, record, compare, to: typeof report === 'string' ? report : undefined });
}
