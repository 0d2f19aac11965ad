import { mismatchCoverage } from '../analysis/metrics.ts';
import { printJson } from '../command/output.ts';
import type { Lesson } from '../grader/lesson.ts';
import type { RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import { optionsOf, type Point } from './options.ts';
import { readingsOf } from './readings.ts';
import type { LabRun } from './run.ts';
import type { LabResult } from './views/many-runs.ts';

/** Keeps the figures and lets the record go, so that a long sweep needs no more memory. */
export async function measureRun(
  run: LabRun,
  lesson: Lesson,
  scenario: Scenario,
  point: Point,
): Promise<LabResult> {
  return resultOf(await run(scenario), lesson, point);
}

export function resultOf(record: RunRecord, lesson: Lesson, point: Point): LabResult {
  return {
    options: { pattern: lesson.pattern, ...optionsOf(record.scenario, point) },
    result: readingsOf(record, lesson),
    coverage: mismatchCoverage(record),
  };
}

export async function printRuns(runs: LabResult[], format: 'json' | 'csv'): Promise<void> {
  if (format === 'json')
    return printJson({ runs: runs.map(({ options, result }) => ({ options, result })) });
  const [{ formatCsv }, { csvRowOf }] = await Promise.all([
    import('../report/csv.ts'),
    import('./views/many-runs.ts'),
  ]);
  process.stdout.write(formatCsv(runs.map(csvRowOf)));
}
