import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { answersOf, crash } from '../../../checks/support/crash.ts';
import { hasServer, isInstalled } from '../../../checks/support/servers.ts';
import { driver } from '../../db/postgres/driver.ts';
import { Wire } from '../../db/postgres/wire.ts';

const SHOP = `CREATE TABLE items (id serial PRIMARY KEY, tenant text, note text);
  INSERT INTO items (tenant, note) VALUES ('a', E'caf\\u00e9;\\n-- migrate:down\\n\\\\connect x'), ('b', NULL);
  ALTER TABLE items ENABLE ROW LEVEL SECURITY;
  CREATE POLICY own ON items TO app USING (tenant = current_setting('app.tenant'));
  GRANT ALL ON items TO app;
  ALTER DATABASE shop SET timezone = 'Asia/Seoul';
  ALTER DATABASE shop SET app.tenant = 'a'`;
const EVERYTHING = `SELECT json_build_array(
  (SELECT json_agg(ROW(datname, datdba, datacl, datconnlimit) ORDER BY oid) FROM pg_database),
  (SELECT json_agg(it ORDER BY oid) FROM pg_authid it), (SELECT json_agg(it) FROM pg_auth_members it),
  (SELECT json_agg(it) FROM pg_db_role_setting it), (SELECT json_agg(it) FROM items it),
  (SELECT json_agg(ROW(name, setting)) FROM pg_file_settings)) AS all`;
const LOGINS = [
  'a superuser',
  'a maker of roles',
  'a maker of databases',
  'a superuser whose roles may not log in',
];

describe.skipIf(!hasServer('postgres') || !isInstalled('postgres'))(
  "on a team's own server",
  () => {
    let [server, shop, before, bin] = [];
    const urlOf = (user, database = '') =>
      Object.assign(new URL(server.url), { username: user, pathname: database }).href;
    const USERS = {
      [LOGINS[0]]: 'postgres',
      [LOGINS[1]]: 'lead',
      [LOGINS[2]]: 'dev',
      [LOGINS[3]]: 'postgres',
    };

    async function letIn(users) {
      const [{ hba_file: path }] = await shop.query('SHOW hba_file');
      const rules = `host all ${users} 127.0.0.1/32 scram-sha-256\n`;
      if (readFileSync(path, 'utf8') === rules) return;
      writeFileSync(path, rules);
      await shop.send(['SELECT pg_reload_conf()']);
    }
    async function as(login) {
      await letIn(login === LOGINS[3] ? 'postgres' : 'all');
      return { POSTGRES_URL: urlOf(USERS[login]) };
    }

    beforeAll(async () => {
      const { program } = await driver.installed();
      bin = dirname(program);
      server = await driver.startThrowaway(program, {});
      const login = `LOGIN CREATEDB PASSWORD '${new URL(server.url).password}'`;
      const admin = await Wire.open(server.url);
      await admin.send([
        `CREATE ROLE dev ${login}`,
        `CREATE ROLE lead CREATEROLE ${login} IN ROLE dev`,
        'CREATE ROLE app',
      ]);
      await admin.send(['CREATE DATABASE shop OWNER dev']).finally(() => admin.close());
      shop = await Wire.open(server.url, 'shop');
      await shop.send([SHOP, 'ALTER TABLE items OWNER TO dev']);
      before = await shop.query(EVERYTHING);
    });
    afterEach(async () => expect(await shop.query(EVERYTHING)).toEqual(before));
    afterAll(async () => {
      shop?.destroy();
      await server?.close();
    });

    const dump = (...words) =>
      spawnSync(join(bin, 'pg_dump'), [...words, urlOf('postgres', 'shop')]).stdout;

    test.each(LOGINS)(
      'as %s, pg_dump --clean --create loads, with its policies and settings',
      async (login) => {
        const sketch = {
          files: {
            'schema.sql': dump(
              '--clean',
              '--create',
              ...(login === LOGINS[0] ? ['--inserts'] : []),
            ),
          },
          handle: `await pool.query("INSERT INTO items (tenant) VALUES ('a')");
        return (await pool.query("SELECT id, note, current_setting('timezone') AS zone FROM items")).rows;`,
          fields: `always: { 'rules see every tenant': async ({ sql }) => (await sql("SELECT FROM items WHERE tenant = 'b'")).length === 1 }`,
        };
        expect(await answersOf(sketch, undefined, undefined, await as(login))).toEqual([
          [
            { id: 1, note: 'café;\n-- migrate:down\n\\connect x', zone: 'Asia/Seoul' },
            { id: 3, note: null, zone: 'Asia/Seoul' },
          ],
        ]);
      },
    );

    test.each(['-Fc', '-Ft'])('pg_dump %s is refused with the cure', async (format) => {
      const { error } = await crash(
        { files: { 'schema.sql': dump(format) } },
        [],
        await as(LOGINS[0]),
      );
      expect(error.message).toContain('Make SQL of it: pg_restore -f schema.sql');
    });

    const HIDDEN =
      "DO $$ DECLARE it text := 'shop'; BEGIN EXECUTE 'ALTER DATABASE ' || it || ' CONNECTION LIMIT 1'; END $$";
    const query = (sql) => `query(${JSON.stringify(sql)})`;
    const SOURCES = {
      'the schema': (sql) => ({ files: { 'schema.sql': sql } }),
      'the service': (sql) => ({ handle: `await pool.${query(sql)}.catch(() => {});` }),
      'a rule': (sql) => ({
        fields: `always: { it: ({ sql }) => sql(${JSON.stringify(sql)}).catch(() => {}) }`,
      }),
      migrate: (sql) => ({
        fields: `async migrate(url) { const { Pool } = await import('pg'); await new Pool({ connectionString: url }).${query(sql)}; }`,
      }),
    };

    test.each([
      [
        'the schema',
        LOGINS[0],
        'ALTER DATABASE shop RENAME TO gone',
        'schema.sql:1: "ALTER DATABASE shop RENAME TO gone" was not run',
      ],
      [
        'the schema',
        LOGINS[0],
        HIDDEN,
        'must be owner of database shop. On the server at POSTGRES_URL',
      ],
      [
        'the schema',
        LOGINS[1],
        'DO $$ BEGIN CREATE ROLE other; END $$',
        'permission denied to create role',
      ],
      ['the schema', LOGINS[2], HIDDEN, 'SQL that a function builds from variables'],
      [
        'the service',
        LOGINS[2],
        'DROP DATABASE shop WITH (FORCE)',
        'server.ts:7: "DROP DATABASE shop WITH (FORCE)" was not run',
      ],
      ['the service', LOGINS[3], 'SET ROLE postgres', 'It would act as another role'],
      ['a rule', LOGINS[0], "ALTER SYSTEM SET work_mem = '1MB'", 'It would change the server'],
      [
        'migrate',
        LOGINS[2],
        "ALTER ROLE dev PASSWORD 's3cret'",
        'In migrate(), "ALTER ROLE dev PASSWORD ..." was not run',
      ],
    ])('%s, as %s, cannot run %s', async (source, login, sql, message) => {
      const { code, error } = await crash(SOURCES[source](sql), ['quick'], await as(login));
      expect([code, error.message]).toEqual([2, expect.stringContaining(message)]);
    });

    test('an extension that needs a superuser is made with the rights of the login', async () => {
      const schema = `CREATE EXTENSION moddatetime; CREATE TABLE t (n int, at timestamptz); INSERT INTO t VALUES (1);
      CREATE TRIGGER stamp BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION moddatetime(at);`;
      const sketch = {
        files: { 'schema.sql': schema },
        handle: "return (await pool.query('UPDATE t SET n = 2 RETURNING at')).rows[0].at;",
      };
      expect(await answersOf(sketch, undefined, undefined, await as(LOGINS[0]))).toEqual([
        '2026-01-01T03:00:01.003Z',
      ]);
    });

    const SECURED = `CREATE TABLE t (n int); INSERT INTO t VALUES (1), (2); ALTER TABLE t ENABLE ROW LEVEL SECURITY;`;
    const DEFINER =
      "CREATE FUNCTION every_row() RETURNS SETOF t SECURITY DEFINER LANGUAGE sql AS 'TABLE t';";
    const FOR_ALL = 'CREATE POLICY one ON t USING (n = 1); GRANT ALL ON t TO app;';
    const rowsSeen = (schema, statements, fields, POSTGRES_URL) => {
      const handle = `const counts = []; for (const sql of ${JSON.stringify(statements)})
      counts.push(await pool.query(sql).then((it) => [it].flat().at(-1).rowCount, ({ code }) => code)); return counts;`;
      const sketch = { files: { 'schema.sql': SECURED + schema }, handle, fields };
      return answersOf(sketch, undefined, undefined, { POSTGRES_URL }).then(
        ([it]) => it,
        ({ message }) => message,
      );
    };

    test.each([
      [
        'the one role that may write',
        FOR_ALL + DEFINER,
        ['TABLE t', 'SELECT every_row()'],
        '',
        [1, 2],
      ],
      [
        'the role in its DATABASE_URL',
        "CREATE USER app; ALTER ROLE app SET work_mem = '7MB'; CREATE POLICY one ON t USING (n = 1); GRANT SELECT ON t TO app;",
        ['TABLE t', 'DELETE FROM t', "SELECT WHERE current_setting('work_mem') = '7MB'"],
        "env: { DATABASE_URL: 'postgres://app:x@db/shop' }",
        [1, '42501', 1],
      ],
      [
        'else the owner, who may make tables and act as other roles',
        'DO $$ BEGIN CREATE ROLE tenant; END $$; CREATE POLICY one ON t TO tenant USING (n = 1); GRANT ALL ON t TO tenant;',
        [
          'TABLE t',
          'SET LOCAL ROLE tenant; TABLE t',
          'CREATE TABLE u AS TABLE t',
          "SELECT pg_read_file('PG_VERSION')",
        ],
        '',
        [2, 1, 2, '42501'],
      ],
    ])(
      "on a server of the command's own, the service is %s",
      async (_, schema, statements, fields, counts) => {
        expect(await rowsSeen(schema, statements, fields, '')).toEqual(counts);
      },
    );

    test.each([
      ['holds for the one role that may write', FOR_ALL, [1]],
      [
        'for a reader leaves the service alone',
        'CREATE POLICY one ON t FOR SELECT TO app USING (n = 1);',
        [2],
      ],
      [
        'with two writers asks which it is',
        `${FOR_ALL} GRANT ALL ON t TO other;`,
        expect.stringContaining('app, other may all write'),
      ],
      [
        'that needs two roles is refused',
        FOR_ALL + DEFINER,
        expect.stringContaining('not inside every_row'),
      ],
    ])('row-level security %s', async (_, schema, outcome) => {
      expect(await rowsSeen(schema, ['TABLE t'], '', (await as(LOGINS[2])).POSTGRES_URL)).toEqual(
        outcome,
      );
    });

    test('pg_dump --clean loads, although there is nothing to drop', async () => {
      const sketch = { files: { 'schema.sql': dump('--clean') }, handle: 'return 1;' };
      expect(await answersOf(sketch, undefined, undefined, await as(LOGINS[0]))).toEqual([1]);
    });

    test('a program of migrate that has the real address written into it is not let in', async () => {
      const words = JSON.stringify([urlOf('dev', 'shop'), '-c', 'TRUNCATE items']);
      const fields = `migrate: async () => (await import('node:child_process')).execFileSync(${JSON.stringify(join(bin, 'psql'))}, ${words})`;
      const { error } = await crash({ fields }, [], await as(LOGINS[0]));
      expect(error.message).toContain('migrate_may_reach_only_the_database_of_the_test');
    });
  },
);
