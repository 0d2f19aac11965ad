import { expect, test } from 'vitest';
import { answersOf, crash } from '../../../checks/support/crash.ts';
import { describePostgres } from '../../../checks/support/servers.ts';

const HELPERS = `
  const start = () => { const at = Date.now(); return (value) => [value, Date.now() - at]; };
  const add = (on, id) => on.query('UPDATE items SET n = n + 1 WHERE id = $1 RETURNING n', [id]).then(({ rows }) => rows[0].n, ({ code }) => code);
  async function inTransaction(work) {
    const client = await pool.connect();
    await client.query('BEGIN');
    const result = await work(client);
    await client.query(typeof result === 'string' ? 'ROLLBACK' : 'COMMIT');
    client.release();
    return result;
  }`;
const answerTo = async (handle: string, more = {}) =>
  (await answersOf({ handle, before: HELPERS, ...more }))[0];

describePostgres("a service's own connections", () => {
  test('the server reads the virtual clock, and now() keeps to its transaction', async () => {
    const schema = `CREATE TABLE t (a timestamptz DEFAULT CURRENT_TIMESTAMP(3), b text DEFAULT 'now()');
      CREATE FUNCTION stamp() RETURNS timestamptz LANGUAGE sql AS 'SELECT now()';`;
    const handle = `return inTransaction(async (tx) => {
      await sleep(5000);
      await tx.query('SELECT pg_sleep(20)');
      return (await tx.query('INSERT INTO t DEFAULT VALUES RETURNING a, b, stamp(), clock_timestamp(), current_date::text')).rows[0];
    });`;
    expect(await answerTo(handle, { files: { 'schema.sql': schema } })).toEqual({
      a: '2026-01-01T03:00:01.003Z',
      b: 'now()',
      stamp: '2026-01-01T03:00:01.003Z',
      clock_timestamp: '2026-01-01T03:00:26.005Z',
      current_date: '2026-01-01',
    });
  });

  test('the starting rows are as old as ever in a run across midnight', async () => {
    const schema = `CREATE TABLE t AS SELECT now() AS made, now()::timestamp(3) + '1 hour' AS "ends, at", timestamptz '2020-02-02Z' AS fixed`;
    const handle = `const sql = \`SELECT now()::date::text, (now() - made)::text, (date_trunc('minute', "ends, at" - now()))::text, fixed FROM t\`;
      return (await pool.query({ text: sql, rowMode: 'array' })).rows[0];`;
    expect(
      await answersOf({ handle, files: { 'schema.sql': schema } }, undefined, 'go+midnight:5000'),
    ).toEqual([
      [
        '2025-12-31',
        expect.stringMatching(/^00:00:01\.003/),
        '00:59:00',
        '2020-02-02T00:00:00.000Z',
      ],
    ]);
  });

  test('the catalogue shows defaults as they were written', async () => {
    const handle = `const sql = "SELECT column_default, domain_name FROM information_schema.columns WHERE table_name = 't' ORDER BY 1";
      return (await pool.query({ text: sql, rowMode: 'array' })).rows;`;
    const schema =
      'CREATE TABLE t (a timestamptz DEFAULT CURRENT_TIMESTAMP, b uuid DEFAULT gen_random_uuid())';
    expect(await answerTo(handle, { files: { 'schema.sql': schema } })).toEqual([
      ['CURRENT_TIMESTAMP', null],
      ['gen_random_uuid()', null],
    ]);
  });

  test.each([
    ['fail:update.items:1', '57014', 0],
    ['drop-before:update.items:1', 'Connection terminated unexpectedly', 0],
    ['drop-after:update.items:1', 'Connection terminated unexpectedly', 1],
  ])('under %s the process lives, and hears %s', async (fault, heard, n) => {
    const handle = `const error = await pool.query('UPDATE items SET n = 1').catch((it) => it.code ?? it.message);
      return [error, (await pool.query('SELECT n FROM items')).rows[0].n];`;
    expect(await answersOf({ handle }, undefined, `go+${fault}`)).toEqual([[heard, n]]);
  });

  test('waiters for a row go in the order in which they came', async () => {
    const handle = `const holder = inTransaction((tx) => add(tx, 1).then((n) => sleep(3000, n)));
      const waiters = [1, 2, 3, 4].map((nth) => sleep(10 * nth).then(() => nth % 2 ? add(pool, 1) : inTransaction((tx) => add(tx, 1))));
      return Promise.all([holder, ...waiters]);`;
    expect(await answerTo(handle)).toEqual([1, 2, 3, 4, 5]);
  });

  test('deadlocks and timeouts come on virtual time', async () => {
    const handle = `const cross = (a, b) => inTransaction((tx) => add(tx, a).then(() => add(tx, b)));
      const deadlock = await Promise.all([cross(1, 2), cross(2, 1)]).then(start());
      const idler = await pool.connect();
      await idler.query("BEGIN; SET LOCAL idle_in_transaction_session_timeout = '1min'; UPDATE items SET n = 50");
      const timeout = await inTransaction((tx) => tx.query("SET LOCAL lock_timeout TO '20s'").then(() => add(tx, 1))).then(start());
      globalThis.late = add(pool, 1).then(start());
      return [deadlock, timeout];`;
    const script =
      "[await send('POST', '/go'), await sleep(60000).then(() => send('GET', '/late'))]";
    const sketch = {
      before: HELPERS,
      handle: `if (request.url === '/late') return late; ${handle}`,
    };
    expect(await answersOf(sketch, script)).toEqual([
      [
        [['40P01', 1], 1006],
        ['55P03', 20_004],
      ],
      [2, 39_996],
    ]);
  });

  test('a notification comes with the commit', async () => {
    const handle = `const listener = await pool.connect();
      await listener.query('LISTEN jobs');
      const heard = new Promise((resolve) => listener.on('notification', ({ payload }) => resolve(payload))).then(start());
      await inTransaction((tx) => tx.query("NOTIFY jobs, 'one'").then(() => sleep(500)));
      return heard;`;
    expect(await answerTo(handle)).toEqual(['one', 505]);
  });

  test('every run starts from the same rows, sequences, tables and sessions', async () => {
    const { failure, error, schedules } = await crash({
      before: "await pool.query('CREATE TABLE IF NOT EXISTS made_at_start (id SERIAL)');",
      handle: `await pool.query({ name: 'add', text: 'INSERT INTO made_at_start DEFAULT VALUES' });
        await pool.query('SELECT pg_advisory_lock(1); INSERT INTO items (n) VALUES (1)');
        await pool.query('CREATE TABLE made_later ()');`,
      fields: `always: {
          fresh: async ({ sql }) => (await sql('SELECT FROM items WHERE id > 3 UNION ALL SELECT FROM made_at_start WHERE id > 1')).length === 0,
          'no clash': ({ responses }) => responses.every(({ text }) => !text.includes('exists')),
        }`,
    });
    expect([failure, error, schedules > 30]).toEqual([undefined, undefined, true]);
  });

  test.each([
    ['a large object', "SELECT lo_from_bytea(1, 'x')", 'SELECT FROM pg_largeobject_metadata'],
    [
      'a refreshed view',
      'INSERT INTO t VALUES (1); REFRESH MATERIALIZED VIEW CONCURRENTLY copied',
      'TABLE copied',
    ],
    [
      'a write with the triggers off',
      'ALTER TABLE t DISABLE TRIGGER USER; INSERT INTO t VALUES (1); ALTER TABLE t ENABLE TRIGGER USER',
      'TABLE t',
    ],
    ['a label of an enum', "ALTER TYPE mood ADD VALUE 'sad'", 'TABLE pg_enum'],
    [
      'a new body of a function',
      "CREATE OR REPLACE FUNCTION f() RETURNS int LANGUAGE sql AS 'SELECT 2'",
      'SELECT WHERE f() = 2',
    ],
    [
      'a table that a function empties',
      'DO $$ BEGIN TRUNCATE seeded; END $$',
      'SELECT WHERE NOT EXISTS (TABLE seeded)',
    ],
  ])('%s does not outlive its run', async (_, change, trace) => {
    const schema = `CREATE TABLE t (n int); CREATE TABLE seeded AS SELECT 1 AS n; CREATE TYPE mood AS ENUM ();
      CREATE MATERIALIZED VIEW copied AS TABLE t; CREATE UNIQUE INDEX ON copied (n);
      CREATE FUNCTION f() RETURNS int LANGUAGE sql AS 'SELECT 1';`;
    const sketch = {
      files: { 'schema.sql': schema },
      handle: `const { rowCount } = await pool.query("${trace}"); await pool.query("${change}"); return rowCount;`,
      fields: 'always: { fresh: ({ responses }) => responses.every(({ json }) => json !== 1) }',
    };
    expect(await crash(sketch, ['quick', 'workers=1'])).toMatchObject({ passed: true });
  });

  test('a folder of files runs in order, without its down migrations, and then migrate', async () => {
    const files = {
      'db/2_items.up.sql':
        '\uFEFFCREATE TABLE items (n INT);\r\nALTER TABLE items OWNER TO nobody_here;',
      'db/2_items.down.sql': 'DROP TABLE items',
      'db/10_more/migration.sql':
        'INSERT INTO items VALUES (7);\n-- migrate:down\nDELETE FROM items',
    };
    const fields = `schema: './db', async migrate(url) {
      const { Pool } = await import('pg');
      await new Pool({ connectionString: url }).query('ALTER TABLE items ADD at timestamptz DEFAULT CURRENT_TIMESTAMP');
    }`;
    const handle =
      "await pool.query('INSERT INTO items VALUES (8)'); return (await pool.query('TABLE items')).rows;";
    expect(await answerTo(handle, { files, fields })).toEqual([
      { n: 7, at: '2026-01-01T03:00:00.000Z' },
      { n: 8, at: '2026-01-01T03:00:01.003Z' },
    ]);
  });
});
