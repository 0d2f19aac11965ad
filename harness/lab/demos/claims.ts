import { explainSetUp } from '../../db/mysql/errors.ts';
import type { MysqlStore } from '../../db/mysql/store.ts';
import { type DriverError, quoteName, Wire } from '../../db/mysql/wire.ts';

export interface Claim {
  isolation: 'READ COMMITTED' | 'REPEATABLE READ';
  hasIndex: boolean;
  limit: number;
}

/** What a claim did to two other connections while it was open. */
export interface Effect extends Claim {
  claimed: number;
  secondClaimed: number;
  insertWaits: boolean;
}

export const DUE_ROWS = 4;
/** With few rows MySQL reads the whole table, index or not. */
const DONE_ROWS = 200;

const CLAIMS: Claim[] = [
  { isolation: 'READ COMMITTED', hasIndex: true, limit: 2 },
  { isolation: 'READ COMMITTED', hasIndex: true, limit: 10 },
  { isolation: 'REPEATABLE READ', hasIndex: true, limit: 2 },
  { isolation: 'REPEATABLE READ', hasIndex: true, limit: 10 },
  { isolation: 'READ COMMITTED', hasIndex: false, limit: 2 },
  { isolation: 'REPEATABLE READ', hasIndex: false, limit: 2 },
];

export const claimSql = (limit: number | 'n'): string =>
  `SELECT * FROM outbox WHERE status = 'PENDING'\nORDER BY run_at, id LIMIT ${limit} FOR UPDATE SKIP LOCKED`;

export async function tryClaims({ url, prefix }: MysqlStore['address']): Promise<Effect[]> {
  const database = `${prefix}claims`;
  const wires: Wire[] = [];
  const open = async (): Promise<Wire> => {
    const wire = await Wire.open(url);
    wires.push(wire);
    const name = quoteName(database);
    await wire.send([`CREATE DATABASE IF NOT EXISTS ${name}`, `USE ${name}`]);
    return wire;
  };
  try {
    const [holder, other] = [await open(), await open()];
    // The claim stays open until the INSERT has ended, so any wait at all runs into this.
    await other.send(['SET innodb_lock_wait_timeout = 1']);
    const effects: Effect[] = [];
    for (const claim of CLAIMS) effects.push(await tryClaim(claim, holder, other));
    return effects;
  } catch (error) {
    throw explainSetUp(error, url);
  } finally {
    for (const wire of wires) wire.destroy();
  }
}

async function tryClaim(claim: Claim, holder: Wire, other: Wire): Promise<Effect> {
  const rows = Array.from(
    { length: DONE_ROWS + DUE_ROWS },
    (_, index) => `('${index < DONE_ROWS ? 'DONE' : 'PENDING'}', ${index})`,
  );
  await holder.send([
    'DROP TABLE IF EXISTS outbox',
    `CREATE TABLE outbox (id BIGINT PRIMARY KEY AUTO_INCREMENT, status VARCHAR(16) NOT NULL,
       run_at BIGINT NOT NULL, payload TEXT${claim.hasIndex ? ', INDEX (status, run_at)' : ''})`,
    `INSERT INTO outbox (status, run_at) VALUES ${rows.join()}`,
    'ANALYZE TABLE outbox',
    `SET TRANSACTION ISOLATION LEVEL ${claim.isolation}`,
    'BEGIN',
  ]);
  const claimed = (await holder.query(claimSql(claim.limit))).length;
  const secondClaimed = (await other.query(claimSql(claim.limit))).length;
  const insertWaits = await other
    .send([`INSERT INTO outbox (status, run_at) VALUES ('PENDING', ${rows.length})`])
    .then(
      () => false,
      (error: DriverError) => error.code === 'ER_LOCK_WAIT_TIMEOUT' || Promise.reject(error),
    );
  await holder.send(['ROLLBACK']);
  return { ...claim, claimed, secondClaimed, insertWaits };
}
