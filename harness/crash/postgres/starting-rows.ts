import type { Wire } from '../../db/postgres/wire.ts';
import { DAY_MS, EPOCH } from '../../record/scenario.ts';
import {
  exemptFromPolicies,
  type OwnTable,
  ownTables,
  sequenceResets,
  watchTables,
} from './catalog.ts';

/** The rows and sequences that every run starts from. Copies are kept in the schema `txlings`. */
export class StartingRows {
  tables: OwnTable[] = [];
  private readonly filled = new Set<string>();
  private sequences = new Map<string, string>();

  /** Copies the rows of each table that is new, has other columns, or lists migrations. */
  async take(wire: Wire): Promise<void> {
    const known = new Map(this.tables.map(({ id, columns }) => [id, columns]));
    this.tables = await ownTables(wire);
    await watchTables(wire, this.tables);
    await exemptFromPolicies(wire);
    for (const { id, name, title, only, columns } of this.tables) {
      if (known.get(id) === columns && !/migration/i.test(title)) continue;
      const hasRows = (await wire.query(`SELECT FROM ${only}${name} LIMIT 1`)).length > 0;
      const copy = `CREATE TABLE ${copyOf(id)} AS SELECT ${columns} FROM ${only}${name}`;
      await wire.send([`DROP TABLE IF EXISTS ${copyOf(id)}`, ...(hasRows ? [copy] : [])]);
      this.filled[hasRows ? 'add' : 'delete'](id);
    }
    const now = [...(await sequenceResets(wire))];
    this.sequences = new Map(now.map(([name, reset]) => [name, this.sequences.get(name) ?? reset]));
  }

  /** Those that a run which begins at another time must have anew. */
  get timed(): string[] {
    const timed = this.tables.filter(
      ({ id, timeColumns }) => this.filled.has(id) && timeColumns !== '[]',
    );
    return timed.map(({ id }) => id);
  }

  /** DELETE would be quicker, but where its leftovers lie decides the order of unsorted rows. */
  restoring(written: Iterable<string>, shiftMs = 0): string[] {
    const ids = new Set(written);
    for (const id of ids) {
      const referrers = this.tables.find((table) => table.id === id)?.referrers;
      for (const referrer of referrers?.split(',') ?? []) ids.add(referrer);
    }
    const emptied = this.tables.filter(({ id }) => ids.has(id));
    const refilled = emptied.filter(({ id }) => this.filled.has(id));
    const switching = (how: string): string[] =>
      emptied.flatMap(({ name, triggers }) =>
        (JSON.parse(triggers) as string[]).map((it) => `ALTER TABLE ${name} ${how} TRIGGER ${it}`),
      );
    // Within one statement, foreign keys are checked at its end.
    const inserts = refilled.map(
      (table) =>
        `t${table.id} AS (INSERT INTO ${table.name} (${table.columns}) OVERRIDING SYSTEM VALUE ${rowsOf(table, shiftMs)})`,
    );
    return [
      ...switching('DISABLE'),
      ...(emptied.length > 0 ? [`TRUNCATE ${emptied.map(({ only, name }) => only + name)}`] : []),
      ...(inserts.length > 0 ? ['SET CONSTRAINTS ALL IMMEDIATE', `WITH ${inserts} SELECT`] : []),
      ...switching('ENABLE'),
      `SELECT ARRAY[${[...this.sequences.values()]}]::bigint[]`,
    ];
  }
}

/** A token that expires in an hour must do so whenever the run begins, so times near the start move with it. */
function rowsOf({ id, columns, timeColumns }: OwnTable, shiftMs: number): string {
  const times: string[] = shiftMs ? JSON.parse(timeColumns) : [];
  const near = [-DAY_MS, DAY_MS]
    .map((ms) => `'${new Date(EPOCH + ms).toISOString()}'`)
    .join(' AND ');
  const values = columns.replace(/"(?:[^"]|"")*"|[^,]+/g, (name) =>
    times.includes(name)
      ? `CASE WHEN ${name} BETWEEN ${near} THEN ${name} + interval '${shiftMs} ms' ELSE ${name} END`
      : name,
  );
  return `SELECT ${values} FROM ${copyOf(id)}`;
}

function copyOf(id: string): string {
  return `txlings.rows_${id}`;
}
