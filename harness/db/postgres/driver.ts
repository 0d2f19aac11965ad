import { LOCK_TIMEOUT_MS } from '../engine.ts';
import type { Driver } from '../server/driver.ts';
import { PostgresConnection } from './connection.ts';
import { type DriverError, explainSetUp } from './errors.ts';
import { locks } from './locks.ts';
import { greet, installedServer } from './server.ts';
import { createDatabase, describeTables, refill } from './tables.ts';
import { startThrowaway } from './throwaway.ts';
import { placeOf } from './url.ts';
import { isConnectionLoss, literal, quoteName, Wire } from './wire.ts';

const WAITING = {
  // Deadlocks are looked for on virtual time, so the server must outwait even a paused debugger.
  virtual: "SET deadlock_timeout = '1d'",
  real: `SET lock_timeout = ${LOCK_TIMEOUT_MS}`,
};
const NO_PRIVILEGE = '42501';
const PATIENCE_MS = 5000;

export const driver: Driver<Wire> = {
  name: 'postgres',
  variable: 'POSTGRES_URL',
  installed: installedServer,
  startThrowaway,
  greet,
  placeOf,
  isConnectionLoss,
  explain: explainSetUp,

  async rehearse(_, { url, prefix }) {
    const wire = await createDatabase(
      url,
      `${prefix}rehearsal`,
      'CREATE TABLE t (id INT PRIMARY KEY)',
    );
    await wire.close();
  },

  async dropDatabases(admin, prefix) {
    const isOurs = (column: string): string => `starts_with(${column}, ${literal(prefix)})`;
    // A killed worker's session may still be waiting for a lock, or creating its database.
    const ending = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
      WHERE ${isOurs('application_name')} OR ${isOurs('datname')} AND backend_type = 'client backend'`;
    for (
      let waited = 0;
      waited < PATIENCE_MS && (await admin.query(ending)).length > 0;
      waited += 20
    ) {
      await admin.send(['SELECT pg_sleep(0.02)']);
    }
    const ours = await admin.query(`SELECT datname FROM pg_database WHERE ${isOurs('datname')}`);
    for (const { datname } of ours)
      await admin.send([`DROP DATABASE IF EXISTS ${quoteName(String(datname))}`]);
    const roles = await admin.query(`SELECT rolname FROM pg_roles WHERE ${isOurs('rolname')}`);
    for (const { rolname } of roles) await admin.send([`DROP ROLE ${quoteName(String(rolname))}`]);
  },

  async open(url, database, clock) {
    const wire = await Wire.open(url, database);
    if (!clock) return wire;
    // Without the privilege the server looks too, after a real second. A run seldom stands so long.
    const unlessForbidden = (error: DriverError): unknown =>
      error.code === NO_PRIVILEGE || Promise.reject(error);
    await wire.orClose(() => wire.send([WAITING[clock]]).catch(unlessForbidden));
    return wire;
  },
  createDatabase,
  describeTables,
  refill,
  connection: (link, observer) => new PostgresConnection(link, observer),
  locks,
};
