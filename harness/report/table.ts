import { colour, padEnd, padStart, widthOf } from './text.ts';

export interface Column {
  /** A newline breaks it over two lines. */
  title: string;
  /** Default: right, as for numbers. */
  align?: 'left' | 'right';
}

/** Cells may be coloured, and must already be `printable`. */
export function formatTable(columns: Column[], rows: string[][]): string[] {
  const titles = columns.map(({ title }) => title.split('\n'));
  const height = Math.max(...titles.map(({ length }) => length));
  const header = Array.from({ length: height }, (_, line) =>
    titles.map((title) => title[line - height + title.length] ?? ''),
  );
  const widths = columns.map((_, index) =>
    [...header, ...rows].reduce((widest, row) => Math.max(widest, widthOf(row[index] ?? '')), 0),
  );
  const format = (row: string[]): string => {
    const cells = columns.map(({ align }, index) =>
      (align === 'left' ? padEnd : padStart)(row[index] ?? '', widths[index] ?? 0),
    );
    return `  ${cells.join('  ')}`.trimEnd();
  };
  return [...header.map((row) => colour.dim(format(row))), ...rows.map(format)];
}
