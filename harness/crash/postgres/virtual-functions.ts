import { literal, REPORT_CODE } from '../../db/postgres/wire.ts';
import { EPOCH } from '../../record/scenario.ts';
import { TIMEOUT_ERRORS, TIMEOUTS } from './timeouts.ts';

// The server's own time and randomness would differ from run to run. These stand in for its
// functions of the same names, and read the virtual clock and a seeded generator.

/** A real clock is seldom on a whole millisecond, and a Date loses the rest. */
export const FIRST_MICROSECOND = 137;

export function timestampAt(ms: number, microseconds = FIRST_MICROSECOND): string {
  return new Date(ms).toISOString().replace('Z', `${String(microseconds).padStart(3, '0')}Z`);
}

/** `now()` keeps the time at which its transaction began. */
export function settingTime(timestamp: string, isInTransaction: boolean): string[] {
  return ['clock', 'statement', ...(isInTransaction ? [] : ['now'])].map(
    (setting) => `SET txlings.${setting} = '${timestamp}'`,
  );
}

const reading = (setting: string): string =>
  `COALESCE(NULLIF(current_setting('txlings.${setting}', true), ''), '${timestampAt(EPOCH)}')::timestamptz`;
const advance = (by: string): string =>
  `(set_config('txlings.clock', to_json(${reading('clock')} + ${by}) #>> '{}', false))::timestamptz`;
const uuid = (version: number, start = "''"): string =>
  `overlay(overlay(left(${start} || md5(random()::text), 32) placing '${version}' from 13) placing '8' from 17)::uuid`;
const UNIX_MS =
  "lpad(to_hex(floor(extract(epoch FROM txlings.clock_timestamp()) * 1000)::bigint), 12, '0')";
const IS_TIMEOUT = `lower($1) IN (${TIMEOUTS.map(literal)})`;

/** By signature: what it returns, and its one expression. */
const CALLS: Record<string, [returns: string, value: string]> = {
  'now()': ['timestamptz STABLE', reading('now')],
  'transaction_timestamp()': ['timestamptz STABLE', 'txlings.now()'],
  'statement_timestamp()': ['timestamptz STABLE', reading('statement')],
  'clock_timestamp()': ['timestamptz', advance("interval '1 microsecond'")],
  'timeofday()': ['text', "to_char(txlings.clock_timestamp(), 'Dy Mon DD HH24:MI:SS.US YYYY TZ')"],
  'age(timestamptz)': ['interval STABLE', 'pg_catalog.age(txlings.now()::date::timestamptz, $1)'],
  'age(timestamp)': ['interval STABLE', 'pg_catalog.age(txlings.now()::date::timestamp, $1)'],
  'age(xid)': ['int STABLE', 'pg_catalog.age($1)'],
  'age(timestamptz, timestamptz)': ['interval IMMUTABLE', 'pg_catalog.age($1, $2)'],
  'age(timestamp, timestamp)': ['interval IMMUTABLE', 'pg_catalog.age($1, $2)'],
  'pg_sleep(float8)': ['void', "txlings.sleep(COALESCE($1, 0) * interval '1 second')"],
  'pg_sleep_for(interval)': ['void', 'txlings.sleep($1)'],
  'pg_sleep_until(timestamptz)': ['void', `txlings.sleep($1 - ${reading('clock')})`],
  'gen_random_uuid()': ['uuid', uuid(4)],
  'uuid_generate_v1()': ['uuid', uuid(1)],
  'uuid_generate_v1mc()': ['uuid', uuid(1)],
  'uuid_generate_v4()': ['uuid', uuid(4)],
  'uuidv4()': ['uuid', uuid(4)],
  'uuidv7()': ['uuid', uuid(7, UNIX_MS)],
  'gen_random_bytes(int)': [
    'bytea',
    "substr(string_agg(sha256(random()::text::bytea), ''), 1, $1) FROM generate_series(0, $1 / 32)",
  ],
  'set_config(text, text, bool)': [
    'text',
    `CASE WHEN ${IS_TIMEOUT} THEN left(pg_catalog.set_config('txlings.' || $1, $2, $3), 0) || txlings.timeout($1)
       ELSE pg_catalog.set_config($1, $2, $3) END`,
  ],
};

export const KEYWORDS: Record<string, string> = {
  current_timestamp: 'timestamptz',
  localtimestamp: 'timestamp',
  current_date: 'date',
  current_time: 'timetz',
  localtime: 'time',
};

export const VIRTUAL_NAMES: string[] = [
  ...new Set(Object.keys(CALLS).map((signature) => signature.replace(/\(.*/, ''))),
  'moddatetime',
];

/** Makes the schema `txlings`. */
export const VIRTUAL_FUNCTIONS: string[] = [
  'CREATE SCHEMA txlings',
  'GRANT USAGE ON SCHEMA txlings TO PUBLIC',
  // As the server would show it. The SET clause takes back what the function sets.
  `CREATE FUNCTION txlings.timeout(text) RETURNS text SET lock_timeout = 0 LANGUAGE sql AS $$
     SELECT set_config('lock_timeout', COALESCE(NULLIF(current_setting('txlings.' || $1, true), ''), '0'), true) $$`,
  `CREATE FUNCTION txlings.sleep(length interval) RETURNS void LANGUAGE plpgsql AS $$
   DECLARE
     allowed interval := NULLIF(txlings.timeout('statement_timeout'), '0')::interval
       - (${reading('clock')} - ${reading('statement')});
     slept interval := GREATEST(LEAST(length, allowed), '0');
   BEGIN
     PERFORM ${advance('slept')};
     RAISE INFO USING ERRCODE = '${REPORT_CODE}', MESSAGE = ceil(extract(epoch FROM slept) * 1000);
     IF length >= allowed THEN
       RAISE query_canceled USING MESSAGE = '${TIMEOUT_ERRORS.statement_timeout.message}';
     END IF;
   END $$`,
  ...Object.entries(CALLS).map(
    ([signature, [returns, value]]) =>
      `CREATE FUNCTION txlings.${signature} RETURNS ${returns} LANGUAGE sql AS $$ SELECT ${value} $$`,
  ),
  ...Object.entries(KEYWORDS).map(
    ([name, type]) =>
      `CREATE FUNCTION txlings."${name}"() RETURNS ${type} STABLE LANGUAGE sql AS $$ SELECT txlings.now()::${type} $$`,
  ),
  `CREATE FUNCTION txlings.moddatetime() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
     RETURN jsonb_populate_record(NEW, jsonb_build_object(TG_ARGV[0], txlings.now()));
   END $$`,
];
