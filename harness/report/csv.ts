import { stringify } from 'csv-stringify/sync';
import { printable } from './text.ts';

export type CsvRow = Record<string, string | number | undefined>;

/**
 * A column for each key of any row. Text that a spreadsheet would run as a formula gets a `'`,
 * and none is left that a terminal would obey.
 */
export function formatCsv(rows: CsvRow[]): string {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const cells = rows.map((row) => columns.map((column) => row[column]));
  return stringify([columns, ...cells], {
    escape_formulas: true,
    cast: { string: printable },
    // A spreadsheet set to split at this would otherwise begin a new cell inside the text.
    quoted_match: /;/,
  });
}
