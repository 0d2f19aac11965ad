import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { EngineName } from '../record/record.ts';
import { makeTempFolder } from '../temp-folder.ts';
import type { Attachment, Engine, RunSetup, ServerName, StoreAddress } from './engine.ts';
import type { Driver, ServerOptions } from './server/driver.ts';

export type { EngineName };

/** Loaded on first use, since most commands need neither. */
const DRIVERS: Record<ServerName, () => Promise<{ driver: Driver }>> = {
  mysql: () => import('./mysql/driver.ts'),
  postgres: () => import('./postgres/driver.ts'),
};

export async function driverOf(name: ServerName): Promise<Driver> {
  return (await DRIVERS[name]()).driver;
}

/** Room for one command's databases. Its owner clears it, since a worker may be killed. */
export interface Store {
  address: StoreAddress;
  close(): Promise<void>;
}

/** Throws `UsageError` if there is no server that will do. */
export async function openStore(engine: EngineName, options?: ServerOptions): Promise<Store> {
  if (engine !== 'sqlite') {
    const { openServerStore } = await import('./server/store.ts');
    return openServerStore(await driverOf(engine), options);
  }
  const directory = makeTempFolder();
  const remove = (): void => rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  process.once('exit', remove);
  return {
    address: { engine, directory },
    async close(): Promise<void> {
      process.off('exit', remove);
      remove();
    },
  };
}

/** Makes a new database in the store. `name` must be unique there: letters, digits and `_`. */
export async function createEngine(
  at: StoreAddress,
  name: string,
  schema: string,
): Promise<Engine> {
  if (at.engine !== 'sqlite') {
    const { openServerEngine } = await import('./server/engine.ts');
    return openServerEngine(await driverOf(at.engine), at, at.prefix + name, schema);
  }
  const { openSqlite } = await import('./sqlite/engine.ts');
  return openSqlite(join(at.directory, `${name}.db`), schema);
}

/** Joins the database that `createEngine` made under this name, on the real clock. */
export async function attachEngine(
  at: StoreAddress,
  name: string,
  setup: Omit<RunSetup, 'rows'>,
): Promise<Attachment> {
  if (at.engine !== 'sqlite') {
    const { attachServerEngine } = await import('./server/engine.ts');
    return attachServerEngine(await driverOf(at.engine), at, at.prefix + name, setup);
  }
  const { attachSqlite } = await import('./sqlite/engine.ts');
  return attachSqlite(join(at.directory, `${name}.db`), setup);
}
