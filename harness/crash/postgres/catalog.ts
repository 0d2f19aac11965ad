import { FIRST_USER_OID } from '../../db/postgres/locks.ts';
import { literal, REPORT_CODE, type Wire } from '../../db/postgres/wire.ts';
import { virtualSql } from './virtual-sql.ts';

/** Of a partitioned table, the whole. Names are quoted, and have their schema. */
export interface OwnTable {
  id: string;
  name: string;
  title: string;
  schema: string;
  /** 'ONLY ', unless it is partitioned. */
  only: string;
  /** Those that take a value, with commas. */
  columns: string;
  /** The timestamps among those, as JSON. None of a partitioned table, whose rows must stay in range. */
  timeColumns: string;
  keyColumns: string;
  /** The ids of the tables that have a foreign key to it, with commas. */
  referrers: string;
  /** As JSON. */
  triggers: string;
}

const TRIGGER = 'txlings_report';

/** Neither the harness's nor an extension's. */
const isOwn = (oid: string, namespace: string): string =>
  `${oid} >= ${FIRST_USER_OID} AND ${namespace}::regnamespace::text !~ '^(txlings$|pg_)'
   AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = ${oid} AND deptype = 'e')`;
const OWN_RELATION = isOwn('c.oid', 'relnamespace');
const rootOf = (oid: string): string => `COALESCE(pg_partition_root(${oid})::oid, ${oid})`;
const NAME = "format('%s.%I', relnamespace::regnamespace, relname)";

/** The settings of a session from which row-level security hides nothing. */
export const SEES_ALL = { 'txlings.sees_all': 'on' };

export function ownTables(wire: Wire): Promise<OwnTable[]> {
  return wire.query<OwnTable>(
    `SELECT c.oid::text AS id, ${NAME} AS name, relname AS title,
       relnamespace::regnamespace::text AS schema, CASE relkind WHEN 'r' THEN 'ONLY ' ELSE '' END AS only,
       (SELECT string_agg(quote_ident(attname), ',' ORDER BY attnum) FROM pg_attribute
         WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '') AS columns,
       (SELECT COALESCE(json_agg(quote_ident(attname)), '[]') FROM pg_attribute WHERE attrelid = c.oid AND relkind = 'r'
         AND atttypid IN ('timestamp'::regtype, 'timestamptz'::regtype) AND attgenerated = '') AS "timeColumns",
       (SELECT COALESCE(string_agg(attname, ',' ORDER BY attnum), '') FROM pg_constraint
         JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
         WHERE conrelid = c.oid AND contype = 'p') AS "keyColumns",
       (SELECT COALESCE(string_agg(${rootOf('conrelid')}::text, ','), '') FROM pg_constraint
         WHERE contype = 'f' AND ${rootOf('confrelid')} = c.oid) AS referrers,
       (SELECT COALESCE(json_agg(quote_ident(tgname)), '[]') FROM pg_trigger WHERE tgrelid = c.oid
         AND NOT tgisinternal AND tgenabled = 'O' AND tgname NOT LIKE '${TRIGGER}%') AS triggers
     FROM pg_class c WHERE relkind IN ('r', 'p') AND NOT relispartition AND ${OWN_RELATION} ORDER BY c.oid`,
  );
}

/** Not a name that a view shares, or of a table with a policy, or with a function that reads as a column. */
export async function plainTableNames(wire: Wire): Promise<Set<string>> {
  const tables = await wire.query<{ relname: string }>(
    `SELECT relname FROM pg_class c GROUP BY relname HAVING bool_and(
       relkind IN ('r', 'p') AND c.oid >= ${FIRST_USER_OID} AND NOT relrowsecurity
       AND reltype NOT IN (SELECT proargtypes[0] FROM pg_proc WHERE pronargs > 0))`,
  );
  return new Set(tables.map(({ relname }) => relname));
}

/** For each sequence, the call that puts it back to where it is now. */
export async function sequenceResets(wire: Wire): Promise<Map<string, string>> {
  const resets = new Map<string, string>();
  const sequences = `SELECT ${NAME} AS name FROM pg_class c WHERE relkind = 'S' AND ${OWN_RELATION}`;
  for (const { name } of await wire.query<{ name: string }>(sequences)) {
    const call = `format('setval(%L, %s, %L)', ${literal(name)}, last_value, is_called)`;
    resets.set(name, String((await wire.query(`SELECT ${call} AS call FROM ${name}`))[0]?.call));
  }
  return resets;
}

/** Makes each table report its changes in messages, as a lesson's tables do. */
export async function watchTables(wire: Wire, tables: OwnTable[]): Promise<void> {
  const stored = await wire.query(
    `SELECT ${NAME} AS name FROM pg_class c WHERE relkind = 'r' AND ${OWN_RELATION}`,
  );
  await wire.send([
    `CREATE OR REPLACE FUNCTION txlings.report() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
       RAISE INFO USING ERRCODE = '${REPORT_CODE}',
         MESSAGE = json_build_array(TG_ARGV[0], TG_ARGV[1], TG_ARGV[2], to_json(OLD), to_json(NEW));
       RETURN NULL;
     END $$`,
    // Statistics are refreshed in the background, so plans, and with them locks, would vary.
    ...stored.map(({ name }) => `ALTER TABLE ${name} SET (autovacuum_enabled = off)`),
    ...tables.flatMap(({ id, name, title, keyColumns }) => {
      const report = `EXECUTE FUNCTION txlings.report(${[id, title, keyColumns].map(literal)})`;
      return [
        `CREATE OR REPLACE TRIGGER ${TRIGGER} AFTER INSERT OR UPDATE OR DELETE ON ${name} FOR EACH ROW ${report}`,
        `CREATE OR REPLACE TRIGGER ${TRIGGER}_truncate AFTER TRUNCATE ON ${name} ${report}`,
      ];
    }),
  ]);
}

const IS_HARNESS = "current_setting('txlings.sees_all', true) = 'on'";
const unlessHarness = (clause: string, condition: string): string =>
  `${literal(` ${clause} (CASE WHEN ${IS_HARNESS} THEN true ELSE `)} || ${condition} || ' END)'`;

/** Rules and the starting rows need every row, and the test's role is no superuser. */
export async function exemptFromPolicies(wire: Wire): Promise<void> {
  const changes = await wire.query<{ sql: string }>(
    `SELECT concat(format('ALTER POLICY %I ON %I.%I', policyname, schemaname, tablename),
         ${unlessHarness('USING', 'qual')}, ${unlessHarness('WITH CHECK', 'with_check')}) AS sql
       FROM pg_policies JOIN pg_namespace n ON nspname = schemaname
         JOIN pg_class ON relnamespace = n.oid AND relname = tablename
       WHERE relforcerowsecurity AND concat(qual, with_check) NOT LIKE '%txlings.sees_all%'
     UNION ALL SELECT format('CREATE POLICY txlings ON %s USING (%s)', ${NAME}, ${literal(IS_HARNESS)})
       FROM pg_class c WHERE relforcerowsecurity
         AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid AND polname = 'txlings')`,
  );
  await wire.send(changes.map(({ sql }) => sql));
}

/** Once such a setting has been named, its session reads it as '' where a new one finds none. */
export const CUSTOM_SETTING =
  /\bset_config"?\s*\((?!\s*'\w+')|\bset\s+(?:local\s+|session\s+)?"?\w+\.[\w.]+"?\s*(?:=|to\b)/i;

export async function hasFunctionWithCustomSetting(wire: Wire): Promise<boolean> {
  const sources = await wire.query<{ source: string }>(
    `SELECT concat(prosrc, ' set ' || array_to_string(proconfig, ' set ')) AS source
     FROM pg_proc p WHERE ${isOwn('p.oid', 'pronamespace')}`,
  );
  return sources.some(({ source }) => CUSTOM_SETTING.test(source));
}

/** Each row has the SQL that would define an object anew. */
const DEFINITIONS = `
  SELECT format('ALTER TABLE %s ALTER %I SET DEFAULT %s', ${NAME}, attname, pg_get_expr(adbin, adrelid)) AS sql
    FROM pg_attrdef JOIN pg_class c ON c.oid = adrelid JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum
    WHERE attgenerated = '' AND ${OWN_RELATION}
  UNION ALL SELECT pg_get_functiondef(p.oid) FROM pg_proc p
    WHERE prokind IN ('f', 'p') AND ${isOwn('p.oid', 'pronamespace')}
  UNION ALL SELECT format('CREATE OR REPLACE VIEW %s %s AS %s', ${NAME},
      'WITH (' || array_to_string(reloptions, ',') || ')', pg_get_viewdef(c.oid))
    FROM pg_class c WHERE relkind = 'v' AND ${OWN_RELATION}
  UNION ALL SELECT format('ALTER TABLE %s DROP CONSTRAINT %I, ADD CONSTRAINT %2$I %s NOT VALID',
      ${NAME}, conname, pg_get_constraintdef(k.oid))
    FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid
    WHERE contype = 'c' AND conislocal AND convalidated AND ${OWN_RELATION}`;

/** Puts defaults, functions, views and checks on virtual time, whoever made them. */
export async function virtualiseDefinitions(wire: Wire): Promise<void> {
  for (const { sql } of await wire.query<{ sql: string }>(DEFINITIONS)) {
    if (virtualSql(sql) !== sql) await wire.send([virtualSql(sql)]);
  }
}

/** Rows that were stamped with the real time, while a migration ran, get this time instead. */
export async function restamp(wire: Wire, since: Date, instead: string): Promise<void> {
  const columns = await wire.query(
    `SELECT ${NAME} AS name, quote_ident(attname) AS stamp FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
     WHERE relkind = 'r' AND atttypid IN ('timestamp'::regtype, 'timestamptz'::regtype)
       AND attgenerated = '' AND ${OWN_RELATION}`,
  );
  for (const { name, stamp } of columns) {
    await wire
      .send([
        `ALTER TABLE ${name} DISABLE TRIGGER USER`,
        `UPDATE ${name} SET ${stamp} = '${instead}'
       WHERE ${stamp} BETWEEN '${since.toISOString()}' AND pg_catalog.now() + interval '1 second'`,
        'SET CONSTRAINTS ALL IMMEDIATE',
        `ALTER TABLE ${name} ENABLE TRIGGER USER`,
      ])
      .catch(() => {}); // Such a row keeps its time, which matters only to code that reads it.
  }
}
