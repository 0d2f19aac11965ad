import type { RowDelta } from '../../record/record.ts';
import type {
  Attachment,
  Connection,
  Engine,
  RunSetup,
  ServerAddress,
  ServerName,
  Statement,
  Table,
} from '../engine.ts';
import { IdlePolls } from '../idle-polls.ts';
import { directLink } from './connection.ts';
import type { Driver, Wire } from './driver.ts';
import { Lockstep } from './lockstep.ts';
import { explain } from './store.ts';
import { WirePool } from './wire-pool.ts';

/** Creates `database`, for runs on the virtual clock. */
export async function openServerEngine(
  driver: Driver,
  address: ServerAddress,
  database: string,
  schema: string,
): Promise<Engine> {
  let owner: Wire | undefined;
  try {
    owner = await driver.createDatabase(address.url, database, schema);
    return new ServerEngine(driver, address, database, owner, await driver.describeTables(owner));
  } catch (error) {
    owner?.destroy();
    throw explain(driver, address, error);
  }
}

class ServerEngine implements Engine {
  readonly name: ServerName;
  private readonly wires: WirePool;
  private run?: { setup: RunSetup; lockstep: Lockstep; idlePolls: IdlePolls };
  /** Tables that still hold just the rows they were filled with, as JSON. */
  private readonly pristine = new Map<string, { rows: string; inserts: RowDelta[] }>();

  constructor(
    private readonly driver: Driver,
    private readonly address: ServerAddress,
    private readonly database: string,
    private owner: Wire,
    private readonly tables: Table[],
  ) {
    this.name = driver.name;
    this.wires = new WirePool(() => driver.open(address.url, database, 'virtual'));
  }

  async reset(setup: RunSetup): Promise<RowDelta[]> {
    const { driver, owner, tables, pristine } = this;
    await this.run?.lockstep.end();
    this.assertHealthy();
    try {
      for (const table of tables) {
        const rows = setup.rows[table.name] ?? [];
        const wanted = JSON.stringify(rows);
        if (pristine.get(table.name)?.rows === wanted) continue;
        const inserts = await driver.refill(owner, table, rows, tables);
        pristine.set(table.name, { rows: wanted, inserts });
      }
    } catch (error) {
      throw explain(driver, this.address, error);
    }
    this.run = {
      setup,
      lockstep: new Lockstep(driver, this.wires, owner, setup.clock),
      idlePolls: new IdlePolls(),
    };
    return Object.keys(setup.rows).flatMap((name) => pristine.get(name)?.inserts ?? []);
  }

  async connect(): Promise<Connection> {
    if (!this.run) throw new Error('Reset the engine before connecting to it.');
    return this.driver.connection(this.run.lockstep.link(), {
      tables: this.tables,
      refuses: this.run.setup.refuses,
      idlePolls: this.run.idlePolls,
      onWrite: this.forgetTablesOf,
    });
  }

  assertHealthy(): void {
    const failure = this.run?.lockstep.failure;
    if (failure) throw explain(this.driver, this.address, failure);
  }

  async assertReachable(): Promise<void> {
    const { driver, address, database } = this;
    if (!this.owner.isBroken) return;
    this.owner = await despiteEndedSessions(driver, address, () =>
      driver.open(address.url, database),
    );
  }

  async close(): Promise<void> {
    await this.run?.lockstep.end();
    this.wires.close();
    this.owner.destroy();
  }

  private readonly forgetTablesOf = ({ sql }: Statement): void => {
    const text = sql.toLowerCase();
    for (const { name } of this.tables.filter((it) => text.includes(it.name.toLowerCase()))) {
      this.pristine.delete(name);
      this.run?.idlePolls.wrote(name);
    }
  };
}

/** Joins a database that other processes use too. The server times its own lock waits. */
export async function attachServerEngine(
  driver: Driver,
  address: ServerAddress,
  database: string,
  { refuses }: Omit<RunSetup, 'rows'>,
): Promise<Attachment> {
  const tables = await despiteEndedSessions(driver, address, async () => {
    const wire = await driver.open(address.url, database);
    return driver.describeTables(wire).finally(() => wire.close());
  });
  const connections = new Set<Connection>();
  return {
    name: driver.name,
    async connect(): Promise<Connection> {
      const wire = await despiteEndedSessions(driver, address, () =>
        driver.open(address.url, database, 'real'),
      );
      const connection = driver.connection(directLink(wire), { tables, refuses });
      connections.add(connection);
      return connection;
    },
    async close(): Promise<void> {
      for (const connection of connections) connection.destroy();
    },
  };
}

const TRIES = 3;

/** An administrator may end any session at any time, even one that is only being set up. */
async function despiteEndedSessions<T>(
  driver: Driver,
  address: ServerAddress,
  work: () => Promise<T>,
): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (tries === TRIES) throw explain(driver, address, error);
    }
  }
}
