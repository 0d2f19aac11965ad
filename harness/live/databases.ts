import type { Engine, EngineClock, StoreAddress, Table } from '../db/engine.ts';
import { prepareStatement } from '../db/sql/statement.ts';
import { tablesIn } from '../db/sqlite/handle.ts';
import { attachEngine, createEngine } from '../db/store.ts';
import type { RowDelta } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import { type ServiceSpec, schemaOf } from '../runtime/world.ts';
import { DatabaseError } from '../service-api/errors.ts';
import type { StoredRow } from './reconcile.ts';

const READ_TRIES = 3;

let databases = 0;

/** One service's database in a live run, as the run itself sees it. */
export class LiveDatabase {
  readonly name = `live_${process.pid}_${++databases}`;
  private readonly tables: Table[];
  private engine?: Engine;

  constructor(
    readonly spec: ServiceSpec,
    private readonly store: StoreAddress,
    private readonly clock: EngineClock,
  ) {
    // Schemas are portable, so SQLite can name the tables and their keys for any engine.
    this.tables = tablesIn(schemaOf(spec));
  }

  /** Returns the inserts of the starting rows. */
  async create(scenario: Scenario): Promise<RowDelta[]> {
    const { spec, clock } = this;
    this.engine = await createEngine(this.store, this.name, schemaOf(spec));
    return this.engine.reset({ clock, rows: spec.rows?.(scenario) ?? {}, refuses: () => false });
  }

  /** Throws `UsageError` if its server is gone. */
  async assertReachable(): Promise<void> {
    await this.engine?.assertReachable?.();
  }

  async storedRows(): Promise<StoredRow[]> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.readTables();
      } catch (error) {
        // The server may have ended this session among others.
        if (!(error instanceof DatabaseError) || tries === READ_TRIES) throw error;
      }
    }
  }

  async close(): Promise<void> {
    await this.engine?.close();
  }

  private async readTables(): Promise<StoredRow[]> {
    const { store, name, clock, spec } = this;
    const reader = await attachEngine(store, name, { clock, refuses: () => false });
    try {
      const connection = await reader.connect();
      const stored: StoredRow[] = [];
      for (const { name: table, primaryKey } of this.tables) {
        const { rows } = await connection.run(prepareStatement(`SELECT * FROM ${table}`));
        for (const row of rows) {
          const key = primaryKey.map((column) => row[column]).join('/');
          stored.push({ service: spec.name, table, key, row });
        }
      }
      return stored;
    } finally {
      await reader.close();
    }
  }
}
