import { beforeAll, expect, test } from 'vitest';
import { guardFor, Overreach } from './guard.ts';
import { loadParser } from './parser.ts';

beforeAll(loadParser);

const block = (body) => `DO $x$ DECLARE it text; BEGIN ${body}; END $x$`;

const OUTSIDE = [
  'drop /* a /* nested */ comment */ database shop',
  'CREATE DATABASE other',
  "SELECT 'é'; ALTER DATABASE shop OWNER TO me",
  'ALTER DATABASE shop CONNECTION LIMIT 0',
  "COMMENT ON DATABASE shop IS 'x'",
  'REVOKE CONNECT ON DATABASE shop FROM PUBLIC',
  'CREATE USER app',
  'ALTER ROLE CURRENT_USER SET work_mem = 64',
  'ALTER USER app RENAME TO other',
  'GRANT app TO me',
  'DROP OWNED BY me',
  'REASSIGN OWNED BY me TO app',
  'SET SESSION AUTHORIZATION app',
  "SELECT set_config('role', 'app', true)",
  'ALTER SYSTEM RESET ALL',
  'DROP TABLESPACE fast',
  "PREPARE TRANSACTION 'a'",
  "COPY t TO PROGRAM 'true'",
  'CREATE EXTENSION dblink',
  'CREATE SERVER other FOREIGN DATA WRAPPER postgres_fdw',
  'SELECT pg_catalog.pg_terminate_backend(pid) FROM pg_stat_activity',
  "SELECT * FROM pg_create_physical_replication_slot('a')",
];

test.each(OUTSIDE)('%s is refused, also inside a function', (sql) => {
  expect(() => guardFor('own-role')(sql)).toThrow(Overreach);
  const quoted = `'${sql.replaceAll("'", "''")}'`;
  for (const holder of [
    block(`IF true THEN ${sql}; END IF`),
    block(`EXECUTE ${quoted}`),
    `CREATE FUNCTION f() RETURNS void LANGUAGE sql AS ${quoted}`,
  ])
    expect(() => guardFor('parser')(holder)).toThrow(Overreach);
});

test.each([
  block('EXECUTE it'),
  block("EXECUTE format('ALTER %s', it)"),
  block("EXECUTE format('ALTER DATABASE %I SET a = 1', it)"),
  block('ALTER DATABASE shop SET a = 1'),
  block("FOR it IN EXECUTE 'SELECT ' || it LOOP END LOOP"),
  'DO LANGUAGE plperl $$ 1 $$',
  'SOME NEWER STATEMENT',
])('%s is left to privileges where there are any, and else refused', (sql) => {
  expect(guardFor('own-role')(sql)).toBe(sql);
  expect(() => guardFor('parser')(sql)).toThrow(Overreach);
});

test.each([
  '',
  "INSERT INTO log VALUES ('DROP DATABASE shop') -- ALTER SYSTEM",
  'CREATE TABLE "role" (database text); RESET ROLE',
  block("UPDATE users SET role = 'admin'"),
  block("EXECUTE format('ALTER DATABASE %I SET work_mem = 64', current_database())"),
  block("EXECUTE format('CREATE TABLE %1$I (a text DEFAULT %2$L)', it, it) USING it"),
  block("EXECUTE 'DROP TABLE ' || quote_ident(it)"),
  block("EXECUTE format('CREATE INDEX %1$s_by_id ON %1$I (id)', it)"),
  block(
    'CREATE TRIGGER t BEFORE UPDATE ON t EXECUTE FUNCTION f(); GRANT EXECUTE ON FUNCTION f TO PUBLIC',
  ),
])('%s stays in its database', (sql) => {
  expect(guardFor('parser')(sql)).toBe(sql);
});
