import type { Row, RowDelta, Value } from '../../../record/record.ts';
import type { Table } from '../../engine.ts';
import { IN_MEMORY, rowOf, SqliteHandle } from '../handle.ts';

/** What a statement asks as it runs. */
export interface RowWatcher {
  /** It is about to write this row, though it may change nothing. False passes the row over. */
  reaches(verb: string, keys: string[], newKeys: string[]): boolean;
  /** For SKIP LOCKED. */
  isLocked(keys: string[], isShared: boolean): boolean;
}

/** What a counter reads until its row is inserted. */
const NO_ID_YET = -1;

/**
 * A database in which many transactions are open. SQLite allows one, so the tables hold what is
 * committed and one transaction's changes, which are taken out again when another has its turn.
 */
export class VersionedHandle extends SqliteHandle {
  watcher?: RowWatcher;
  private readonly byName = new Map(this.tables.map((it) => [it.name.toLowerCase(), it]));
  private readonly uniqueKeys = new Map<string, string[][]>();
  /** The uncommitted changes that are in the tables. */
  private shown: RowDelta[] = [];

  constructor(schema: string) {
    super(IN_MEMORY, schema);
    // Without it, the row that a REPLACE deletes is not reported.
    this.db.pragma('recursive_triggers = ON');
    this.db.function('row_reached', { varargs: true }, (...args: unknown[]) => {
      const [name, verb, ...values] = args as [string, string, ...Value[]];
      const table = this.tableNamed(name) as Table;
      const keysAt = (offset: number): string[] => this.keysOf(name, rowOf(table, values, offset));
      return Number(this.watcher?.reaches(verb, keysAt(0), keysAt(table.columns.length)) ?? true);
    });
    this.db.function('row_is_locked', (name: unknown, row: unknown, isShared: unknown) => {
      const keys = this.keysOf(String(name), JSON.parse(String(row)));
      return Number(this.watcher?.isLocked(keys, !!isShared));
    });
    for (const table of this.tables) {
      this.uniqueKeys.set(table.name.toLowerCase(), this.uniqueKeysOf(table));
      this.watchAttempts(table);
    }
  }

  tableNamed(name: string): Table | undefined {
    return this.byName.get(name.toLowerCase());
  }

  /** One name for each unique key of the row. It is locked under all of them. */
  keysOf(table: string, row: Row): string[] {
    const isCounted = this.tableNamed(table)?.autoIncrements;
    return (this.uniqueKeys.get(table.toLowerCase()) ?? []).flatMap((columns, index) => {
      const values = columns.map((column) => row[column] ?? null);
      const isOpen = values.includes(null) || (isCounted && index === 0 && values[0] === NO_ID_YET);
      return isOpen ? [] : `${table.toLowerCase()} ${index} ${JSON.stringify(values)}`;
    });
  }

  /** Makes the tables look as they do to the transaction with these changes. Add its new ones to them. */
  show(changes: RowDelta[]): void {
    if (changes === this.shown) return;
    this.undo(this.shown);
    for (const { table, before, after } of changes) this.replace(table, before, after);
    this.shown = changes;
  }

  commit(changes: RowDelta[]): void {
    if (changes.length > 0) this.show(changes);
    changes.length = 0;
  }

  /** Keeps only the first so many. */
  rollBack(changes: RowDelta[], kept: number): void {
    const dropped = changes.splice(kept);
    if (changes === this.shown) this.undo(dropped);
  }

  /** A counter is not turned back, so no two transactions draw one id. */
  undo(changes: RowDelta[]): void {
    for (const { table, before, after } of changes.toReversed()) this.replace(table, after, before);
  }

  private replace(name: string, from: Row | null, to: Row | null): void {
    const { columns, primaryKey } = this.tableNamed(name) as Table;
    const equal = (names: string[]): string[] => names.map((column) => `${column} = ?`);
    const where = `WHERE ${equal(primaryKey).join(' AND ')}`;
    const sql = !from
      ? `INSERT INTO ${name} VALUES (${columns.map(() => '?')})`
      : to
        ? `UPDATE ${name} SET ${equal(columns)} ${where}`
        : `DELETE FROM ${name} ${where}`;
    const key = from ? primaryKey.map((column) => from[column] ?? null) : [];
    this.run({ sql, params: [...Object.values(to ?? {}), ...key], writes: true });
  }

  private uniqueKeysOf({ name, primaryKey }: Table): string[][] {
    const indexes = this.db
      .prepare(`SELECT name FROM pragma_index_list(?) WHERE "unique" AND origin <> 'pk'`)
      .pluck();
    const columns = this.db.prepare('SELECT name FROM pragma_index_info(?)').pluck();
    return [primaryKey, ...indexes.all(name).map((index) => columns.all(index) as string[])];
  }

  private watchAttempts({ name, columns }: Table): void {
    const rows = { insert: ['NEW'], update: ['OLD', 'NEW'], delete: ['OLD'] };
    for (const [verb, sides] of Object.entries(rows)) {
      const values = sides.flatMap((side) => columns.map((column) => `${side}.${column}`));
      this.db.exec(
        `CREATE TEMP TRIGGER ${name}_before_${verb} BEFORE ${verb} ON main.${name}
         BEGIN SELECT RAISE(IGNORE) WHERE NOT row_reached('${name}', '${verb}', ${values}); END`,
      );
    }
  }
}
