import type { Row, RowDelta } from '../../record/record.ts';
import {
  type Attachment,
  type Connection,
  type Engine,
  LOCK_TIMEOUT_MS,
  type RunSetup,
  type Statement,
} from '../engine.ts';
import { inlineParams, insertStatement } from '../statement.ts';
import { type Link, MysqlConnection, type Reply } from './connection.ts';
import { explainSetUp } from './errors.ts';
import { Lockstep } from './lockstep.ts';
import {
  createDatabase,
  describeTables,
  FORGET_CHANGES,
  parseChanges,
  READ_CHANGES,
  reportIn,
  type Table,
} from './tables.ts';
import { literal, quoteName, Wire } from './wire.ts';
import { WirePool } from './wire-pool.ts';

/** Creates `database`, for runs on the virtual clock. */
export async function openMysql(url: string, database: string, schema: string): Promise<Engine> {
  try {
    const owner = await Wire.open(url);
    const tables = await owner.orClose(() => createDatabase(owner, database, schema));
    return new MysqlEngine(url, owner, tables, new WirePool(url, database));
  } catch (error) {
    throw explainSetUp(error, url);
  }
}

class MysqlEngine implements Engine {
  private run?: { setup: RunSetup; lockstep: Lockstep };
  /** Tables that still hold just the rows they were filled with, as JSON. */
  private readonly pristine = new Map<string, { rows: string; inserts: RowDelta[] }>();

  constructor(
    private readonly url: string,
    private readonly owner: Wire,
    private readonly tables: Table[],
    private readonly wires: WirePool,
  ) {}

  async reset(setup: RunSetup): Promise<RowDelta[]> {
    await this.run?.lockstep.end();
    this.assertHealthy();
    try {
      for (const { name } of this.tables) await this.refill(name, setup.rows[name] ?? []);
    } catch (error) {
      throw explainSetUp(error, this.url);
    }
    this.run = { setup, lockstep: new Lockstep(this.wires, this.owner, setup.clock) };
    return Object.keys(setup.rows).flatMap((name) => this.pristine.get(name)?.inserts ?? []);
  }

  async connect(): Promise<Connection> {
    if (!this.run) throw new Error('Reset the engine before connecting to it.');
    return new MysqlConnection(this.run.lockstep.link(), {
      tables: this.tables,
      refuses: this.run.setup.refuses,
      onWrite: this.forgetTablesOf,
    });
  }

  assertHealthy(): void {
    const failure = this.run?.lockstep.failure;
    if (failure) throw explainSetUp(failure, this.url);
  }

  async close(): Promise<void> {
    await this.run?.lockstep.end();
    this.wires.close();
    this.owner.destroy();
  }

  private readonly forgetTablesOf = ({ sql }: Statement): void => {
    for (const name of this.pristine.keys()) if (sql.includes(name)) this.pristine.delete(name);
  };

  /** DELETE would be quicker, but its leftovers shape the next run's locks until they are purged. */
  private async refill(table: string, rows: Row[]): Promise<void> {
    const wanted = JSON.stringify(rows);
    if (this.pristine.get(table)?.rows === wanted) return;
    const results = await this.owner.send([
      `TRUNCATE ${quoteName(table)}`,
      FORGET_CHANGES,
      'BEGIN',
      ...rows.map((row) => inlineParams(insertStatement(table, row), literal)),
      'COMMIT',
      READ_CHANGES,
    ]);
    const inserts = parseChanges(reportIn(results), this.tables);
    this.pristine.set(table, { rows: wanted, inserts });
  }
}

/** Joins a database that other processes use too. The server times its own lock waits. */
export async function attachMysql(
  url: string,
  database: string,
  { refuses }: Omit<RunSetup, 'rows'>,
): Promise<Attachment> {
  const first = await Wire.open(url, database);
  const tables = await describeTables(first).finally(() => first.close());
  const connections = new Set<Connection>();
  return {
    async connect(): Promise<Connection> {
      const wire = await Wire.open(url, database);
      const timeout = `SET innodb_lock_wait_timeout = ${LOCK_TIMEOUT_MS / 1000}`;
      await wire.orClose(() => wire.send([timeout]));
      const connection = new MysqlConnection(directLink(wire), { tables, refuses });
      connections.add(connection);
      return connection;
    },
    async close(): Promise<void> {
      for (const connection of connections) connection.destroy();
    },
  };
}

function directLink(wire: Wire): Link {
  return {
    send: async (statements): Promise<Reply> => ({
      results: await wire.send(statements),
      lockWaitMs: 0,
    }),
    commit: () => wire.send(['COMMIT']),
    rest(): void {},
    sever: () => wire.destroy(),
  };
}
