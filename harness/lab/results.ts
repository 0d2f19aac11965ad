import { mismatchCoverage } from '../analysis/metrics.ts';
import type { Lesson } from '../grader/lesson.ts';
import type { RunRecord } from '../record/record.ts';
import { printJson } from '../terminal/output.ts';
import { optionsOf, type Point } from './options.ts';
import { readingsOf } from './readings.ts';
import { csvRowOf, type LabResult } from './views/many-runs.ts';

/** Keeps the figures and lets the record go, so that a long sweep needs no more memory. */
export function resultOf(record: RunRecord, lesson: Lesson, point: Point): LabResult {
  return {
    options: { pattern: lesson.pattern, ...optionsOf(record.scenario, point) },
    result: readingsOf(record, lesson),
    coverage: mismatchCoverage(record),
  };
}

export async function printRuns(runs: LabResult[], format: 'json' | 'csv'): Promise<void> {
  const plain = runs.map(({ options, result }) => ({ options, result }));
  if (format === 'json') return printJson({ runs: plain });
  const { formatCsv } = await import('../report/csv.ts');
  process.stdout.write(formatCsv(runs.map(csvRowOf)));
}
