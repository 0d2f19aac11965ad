import { describe, expect, test, vi } from 'vitest';
import { describeEngines, SCHEMA, useDatabase } from '../../checks/support/database.ts';
import { widened } from './idle-polls.ts';
import { SqliteHandle } from './sqlite/handle.ts';

test.each([
  [
    "SELECT id FROM t WHERE s = 'A AND ?' AND at <= ? ORDER BY at, id LIMIT 5 FOR UPDATE SKIP LOCKED",
    "s = 'A AND ?'  AND",
  ],
  [
    'SELECT * FROM t WHERE (a = 1 OR b = 2) AND NOT EXISTS (SELECT 1 FROM u)',
    '(a = 1 OR b = 2)  AND',
  ],
  ['SELECT * FROM t', ''],
])('%s keeps only its fixed conditions', (sql, kept) => {
  expect(widened(sql).probe.replace(/\s+/g, ' ')).toBe(
    `SELECT 1 FROM t WHERE ${kept} 1 = 1 LIMIT 1`.replace(/\s+/g, ' '),
  );
});

test.each([
  'SELECT COUNT(*) FROM t WHERE a = 1',
  'SELECT a FROM t WHERE a = 1 AND b = ? OR c = ?',
  'SELECT a FROM t WHERE a NOT BETWEEN 1 AND ?',
  'SELECT a FROM t WHERE a = 1 UNION SELECT 1',
  'SELECT 1 UNION SELECT a FROM t WHERE a = 1',
  'SELECT a FROM t WHERE a = 1 HAVING COUNT(*) = ?',
  'SELECT a FROM t RIGHT JOIN u ON a = b WHERE a = 1',
  'SELECT a FROM t, u',
])('%s is always sent', (sql) => {
  expect(widened(sql)).toBeUndefined();
});

const POLL = "SELECT id FROM jobs WHERE status = 'NEW' AND id <= ?";
const add = (db) => db.execute("INSERT INTO jobs (status) VALUES ('NEW')");

/** Often enough for the poll to be known as idle. */
async function expectIdle(db, sql = POLL, params = [9]) {
  for (let polls = 0; polls < 4; polls++) expect(await db.query(sql, params)).toEqual([]);
}

describeEngines((run) => {
  test('an idle poll finds a row as soon as it is committed', () =>
    run(async ({ db }) => {
      await expectIdle(db);
      await db.transaction(async (tx) => {
        await add(tx);
        expect(await tx.query(POLL, [9])).toEqual([{ id: 1 }]);
        await expectIdle(db);
      });
      expect(await db.query(POLL, [9])).toEqual([{ id: 1 }]);
    }));

  test('a poll finds a row that only its parameter kept out', () =>
    run(async ({ db }) => {
      await add(db);
      await expectIdle(db, POLL, [0]);
      expect(await db.query(POLL, [1])).toEqual([{ id: 1 }]);
    }));

  test('a poll finds a row that a rollback brings back', () =>
    run(async ({ db }) => {
      await add(db);
      const undone = db.transaction(async (tx) => {
        await tx.execute('DELETE FROM jobs');
        await expectIdle(tx);
        throw new Error('undo');
      });
      await expect(undone).rejects.toThrow('undo');
      expect(await db.query(POLL, [9])).toEqual([{ id: 1 }]);
    }));
});

describe('SQLite', () => {
  const run = useDatabase('sqlite', `${SCHEMA} CREATE VIEW queue AS SELECT * FROM jobs;`);

  test('is spared an idle poll', () =>
    run(async ({ db }) => {
      const spy = vi.spyOn(SqliteHandle.prototype, 'run');
      await expectIdle(db);
      expect(spy).toHaveBeenCalledOnce();
      spy.mockRestore();
    }));

  test('is always sent a poll of a view', () =>
    run(async ({ db }) => {
      await expectIdle(db, 'SELECT id FROM queue', []);
      await add(db);
      expect(await db.query('SELECT id FROM queue')).toEqual([{ id: 1 }]);
    }));
});
