import { count, ms, plural } from '../analysis/format.ts';
import type { Row, RowDelta, RunRecord, Value } from '../record/record.ts';
import { DAY_MS, epochOf } from '../record/scenario.ts';
import { hasOneSubject, subjectNumbered, subjectOfRow, type Workload } from '../record/workload.ts';

const TIME_COLUMN = /(?:_(?:at|until|after|on)|At|Until)$/;
const BOOKKEEPING = ['updated_at', 'created_at', 'updatedAt', 'createdAt'];
const MAX_COLUMNS = 2;
const MAX_VALUE_LENGTH = 20;

/** A moment of a run, as the first column of a timeline gives it. */
export function moment(at: number): string {
  return at < DAY_MS ? ms(at) : `day ${Math.floor(at / DAY_MS)}, ${ms(at % DAY_MS)}`;
}

/** Eight digits of a UUID are enough to tell it from the others of a run. */
export function shortened(text: string): string {
  return text.replace(/(?<=[\da-f]{8})(?:-[\da-f]{4}){3}-[\da-f]{12}/g, '…');
}

/** Tells of the rows that one run's statements read and wrote. Many are told by `focus`'s. */
export class RowWords {
  private readonly workload: Workload;
  private readonly subjectName: RegExp;
  /** Unknown on the real clock. */
  private readonly epoch?: number;

  constructor(
    { workload, scenario, clock }: RunRecord,
    private readonly focus?: string,
  ) {
    this.workload = workload;
    this.subjectName = new RegExp(subjectNumbered(workload, '\\d+'), 'g');
    if (clock === 'virtual') this.epoch = epochOf(scenario);
  }

  subjectsIn(values: Value[]): string[] {
    if (hasOneSubject(this.workload)) return [subjectNumbered(this.workload, 1)];
    return values.flatMap((it) => (typeof it === 'string' && it.match(this.subjectName)) || []);
  }

  /** 'UPDATE booking-1 HOLD'. */
  written(changes: RowDelta[]): string {
    const tables = [...new Set(changes.map(({ table }) => table))];
    // A trigger or a WITH can write to several.
    if (tables.length > 1 && hasOneSubject(this.workload))
      return tables
        .map((name) => this.written(changes.filter(({ table }) => table === name)))
        .join(', ');
    const isTold = ({ before, after }: RowDelta): boolean => this.isInFocus(after ?? before ?? {});
    const own = hasOneSubject(this.workload) ? undefined : changes.find(isTold);
    const change = own ?? (changes[0] as RowDelta);
    const { table, key, before, after } = change;
    const verb = !before ? 'INSERT' : after ? 'UPDATE' : 'DELETE';
    if (!own && changes.length > 1) return `${verb} ${table}: ${plural(changes.length, 'row')}`;
    const { workload } = this;
    const name = `${table} ${hasOneSubject(workload) ? shortened(key) : key}`.trimEnd();
    const row = table === workload.table ? subjectOfRow(workload, change) : name;
    if (!after) return `${verb} ${row}`;
    const changed = Object.keys(after).filter((column) => after[column] !== before?.[column]);
    const state = this.stateColumn(changed);
    if (state) return `${verb} ${row} ${after[state]}`;
    if (!before) return `${verb} ${row}`;
    return `${verb} ${row} ${this.newValues(changed, before, after)}`.trimEnd();
  }

  /** 'booking-1/paid', or 'booking-1/paid and 19 more'. */
  listed(ids: string[]): string {
    const shown = ids.find((id) => this.isInFocus({ id })) ?? ids[0];
    return `${shown}${ids.length > 1 ? ` and ${count(ids.length - 1)} more` : ''}`;
  }

  /** 'booking-1 HOLD', or '20 rows, 41 to 60'. */
  read(rows: Row[]): string {
    const [first] = rows as [Row];
    if (rows.length === 1) return this.oneRow(first);
    const size = plural(rows.length, 'row');
    const own = rows.find((row) => this.isInFocus(row));
    if (own) return `${size}, with ${this.oneRow(own)}`;
    const [from, to] = [first, rows.at(-1) as Row].map((row) => this.nameOf(row));
    return from === undefined ? size : `${size}, ${from} to ${to}`;
  }

  /** '100 rows, 1 to 100', for the rows of many reads. */
  distinct(rows: Row[]): string {
    const byName = new Map(rows.map((row) => [String(this.nameOf(row)), row]));
    const names = [...byName.keys()].sort(new Intl.Collator('en', { numeric: true }).compare);
    return this.read(names.map((name) => byName.get(name) as Row));
  }

  private newValues(changed: string[], before: Row, after: Row): string {
    const telling = changed.filter((column) => !BOOKKEEPING.includes(column));
    // When a row is due again says more than who holds it or what went wrong.
    const rank = (column: string): number => {
      const value = after[column];
      if (typeof value !== 'number') return 2;
      return !TIME_COLUMN.test(column) ? 1 : value >= (this.epoch ?? Infinity) ? 0 : 2;
    };
    const ranked = (telling.length > 0 ? telling : changed).toSorted((a, b) => rank(a) - rank(b));
    const numbers = ranked.filter((column) => rank(column) < 2);
    return (numbers.length > 0 ? numbers : ranked)
      .slice(0, MAX_COLUMNS)
      .map((column) =>
        rank(column) === 1
          ? `${column} ${before[column]} -> ${after[column]}`
          : this.cell(after, column),
      )
      .join(', ');
  }

  private oneRow(row: Row): string {
    const columns = Object.keys(row);
    // As SQLite and MySQL, and then PostgreSQL, name the column of SELECT 1.
    if (['1', '?column?'].includes(`${columns}`)) return '1 row';
    const state = this.stateColumn(columns);
    const name = this.nameOf(row);
    const label = typeof name === 'number' ? `row ${name}` : name;
    // Without a state, what was read of a row says more than which row it was.
    if (hasOneSubject(this.workload) && !state)
      return (
        this.cells(
          row,
          columns.filter((it) => it !== 'id'),
        ) || `${label}`
      );
    if (label || state) return [label, state && row[state]].filter(Boolean).join(' ');
    return this.cells(row, columns);
  }

  private cells(row: Row, columns: string[]): string {
    return columns
      .slice(0, MAX_COLUMNS)
      .map((column) => this.cell(row, column))
      .join(', ');
  }

  private cell(row: Row, column: string): string {
    const value = row[column];
    const { epoch = Infinity } = this;
    if (typeof value === 'number' && TIME_COLUMN.test(column)) {
      return value >= epoch ? `${column} ${moment(value - epoch)}` : column;
    }
    const text = String(value ?? 'NULL');
    return text.length > MAX_VALUE_LENGTH ? column : `${column} ${text}`;
  }

  private nameOf(row: Row): Value | undefined {
    if (hasOneSubject(this.workload))
      return typeof row.id === 'string' ? shortened(row.id) : row.id;
    return row.id ?? this.subjectsIn(Object.values(row))[0];
  }

  private stateColumn(columns: string[]): string | undefined {
    return columns.find((it) => ['state', 'status', this.workload.states?.column].includes(it));
  }

  private isInFocus(row: Row): boolean {
    return !!this.focus && this.subjectsIn(Object.values(row)).includes(this.focus);
  }
}
