import type { Settings, Wire } from '../../db/postgres/wire.ts';
import { TIMEOUTS } from './timeouts.ts';

/** PostgreSQL's own, where the harness's sessions have others. */
const USUAL: Settings = {
  search_path: '"$user", public',
  client_min_messages: 'notice',
  application_name: '',
};
const NOT_SETTINGS = ['user', 'database', 'options', 'replication', 'client_encoding'];

/** Holds those that the test's role may not store with ALTER DATABASE. */
export const SETTINGS_TABLE = 'CREATE TABLE txlings.settings (id serial, name text, value text)';

/** What ALTER DATABASE has set, as far as an ordinary role may set it too. No copy inherits that. */
export async function databaseSettings(wire: Wire): Promise<Settings> {
  const rows = await wire.query<{ name: string; value: string }>(
    `SELECT lower(name) AS name, value FROM (
       SELECT 0 AS id, split_part(it, '=', 1) AS name, substr(it, strpos(it, '=') + 1) AS value
         FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase, unnest(setconfig) it
         WHERE datname = current_database()
       UNION ALL TABLE txlings.settings) stored
     WHERE lower(name) NOT IN (SELECT lower(name) FROM pg_settings WHERE context <> 'user')
       AND name !~* '^(session_preload_libraries|idle_session_timeout)$' ORDER BY id`,
  );
  return Object.fromEntries(rows.map(({ name, value }) => [name, value]));
}

/** The defaults of a client's session: the database's, under those of its start-up message. */
export function sessionSettings(
  database: Settings,
  parameters: Record<string, string> = {},
): Settings {
  const options = [...(parameters.options ?? '').matchAll(/(?:-c\s*|--)([\w.-]+)=((?:\\.|\S)*)/g)];
  const given = [
    ...Object.entries({ ...USUAL, ...database }),
    ...options.map(([, name = '', value = '']) => [
      name.replaceAll('-', '_'),
      value.replace(/\\(.)/g, '$1'),
    ]),
    ...Object.entries(parameters).filter(([name]) => !NOT_SETTINGS.includes(name)),
  ];
  const settings: Settings = Object.fromEntries(TIMEOUTS.map((name) => [`txlings.${name}`, 0]));
  for (const [written, value = ''] of given) {
    const name = String(written).toLowerCase();
    settings[TIMEOUTS.some((it) => it === name) ? `txlings.${name}` : name] = value;
  }
  return settings;
}
