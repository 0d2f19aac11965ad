import { beforeAll, expect, test } from 'vitest';
import { answersOf, crash } from '../../../checks/support/crash.ts';
import { describePostgres } from '../../../checks/support/servers.ts';
import { loadParser } from './guard/parser.ts';
import { ReadCache } from './read-cache.ts';

beforeAll(loadParser);

test.each([
  ['TABLE items', true],
  ['SELECT count(*) FROM items a JOIN items b USING (id) WHERE a.n IN (1, $1) ORDER BY 1', true],
  ['SELECT * FROM items WHERE at < now()', false],
  ['SELECT * FROM items WHERE at < CURRENT_TIMESTAMP', false],
  ["SELECT * FROM items WHERE at < 'today'", false],
  ['SELECT * FROM items FOR UPDATE', false],
  ['SELECT * FROM items TABLESAMPLE SYSTEM (50)', false],
  ['SELECT * INTO items FROM items', false],
  ['SELECT * FROM items WHERE id IN (SELECT id FROM a_view)', false],
  ['SELECT n FROM items UNION SELECT nextval($1)', false],
  ['WITH items AS (DELETE FROM items RETURNING *) TABLE items', false],
  ['TABLE items; DELETE FROM items', false],
])('%s is a plain read: %s', (sql, isPlain) => {
  expect(new ReadCache(new Set(['items'])).isPlain(sql, [])).toBe(isPlain);
});

describePostgres('the same read again', () => {
  const SCHEMA = `CREATE TABLE items (n int, at timestamptz); INSERT INTO items VALUES (0, '2026-01-01 03:00:30Z');
    CREATE VIEW due AS SELECT n FROM items WHERE at < now();
    CREATE TABLE jobs AS TABLE items;
    CREATE FUNCTION is_due(jobs) RETURNS bool LANGUAGE sql AS 'SELECT $1.at < now()';`;

  test('sees time, commits, locks and the settings of its own session', async () => {
    const handle = `const [one, other] = [await pool.connect(), await pool.connect()];
      const ask = (sql, on = one) => on.query(sql).then(({ rows }) => Object.values(rows[0] ?? {})[0] ?? 'none', ({ code }) => code);
      const twice = async (sql, between) => [await ask(sql), await between().then(() => ask(sql))];
      const seen = {
        column: [await ask('SELECT jobs.is_due FROM jobs')],
        view: await twice('TABLE due', () => sleep(29_000)),
      };
      seen.column.push(await ask('SELECT jobs.is_due FROM jobs'));
      await other.query('BEGIN; UPDATE items SET n = 1');
      seen.commit = await twice('SELECT n FROM items', () => other.query('COMMIT'));
      await other.query("SET timezone = 'Asia/Tokyo'");
      seen.zone = [await ask('SELECT at::text FROM items'), await ask('SELECT at::text FROM items', other)];
      await one.query('SET lock_timeout = 10');
      seen.lock = await twice('SELECT n FROM items', () => other.query('BEGIN; LOCK items'));
      await other.query('ROLLBACK');
      return seen;`;
    expect(await answersOf({ handle, files: { 'schema.sql': SCHEMA } })).toEqual([
      {
        column: [false, true],
        view: ['none', 0],
        commit: [0, 1],
        zone: ['2026-01-01 03:00:30+00', '2026-01-01 12:00:30+09'],
        lock: [1, '55P03'],
      },
    ]);
  });

  test('gives a rule rows of its own, with their types and under its settings', async () => {
    const rule = `async ({ sql }) => {
      const rows = await sql('SELECT at, NULL AS nothing FROM items');
      assert.deepEqual(rows, [{ at: new Date('2026-01-01T03:00:30Z'), nothing: null }]);
      rows.pop().at.setTime(0);
      for (const [zone, hour] of [['Asia/Tokyo', '12'], ['UTC', '03']]) {
        await sql("SET timezone = '" + zone + "'");
        assert.equal((await sql('SELECT at::text FROM items'))[0].at.slice(11, 13), hour);
      }
    }`;
    const sketch = {
      handle: "await pool.query('UPDATE items SET n = 1');",
      fields: `always: { one: ${rule}, other: ${rule} }`,
      files: { 'schema.sql': SCHEMA },
    };
    expect(await crash(sketch, ['replay=go'])).toMatchObject({ passed: true });
  });
});
