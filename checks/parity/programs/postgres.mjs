// PostgreSQL as a service meets it: its role, its clock, its settings and its notifications.
import { once } from 'node:events';
import pg from 'pg';

/** Runs some work on a connection of its own. `ask` gives a first row's values, or an error's code. */
async function connected(work, options = {}) {
  const client = new pg.Client({ connectionString: process.env.DATABASE_URL, ...options });
  await client.connect();
  const ask = (text, values) =>
    client.query({ text, values, rowMode: 'array' }).then(
      (result) => [result].flat().at(-1).rows[0] ?? [],
      ({ code }) => code,
    );
  return work(ask, client).finally(() => client.end());
}

const answers = (texts, options) =>
  connected(async (ask) => {
    const found = [];
    for (const text of texts) found.push(await ask(text));
    return found;
  }, options);

export function role() {
  return answers([
    'SELECT rolsuper, rolbypassrls, rolcreatedb, rolcreaterole FROM pg_roles WHERE rolname = current_user',
    "SELECT pg_read_file('postgresql.conf')",
  ]);
}

export function rowLevelSecurity() {
  const mine = 'SELECT array_agg(tenant) FROM notes';
  return answers([mine, "SET app.tenant = 'b'", mine, "INSERT INTO notes VALUES ('a')"]);
}

export function aSettingDiesWithItsSession() {
  return answers(["SELECT current_setting('app.tenant', true)", 'SHOW app.tenant']);
}

export function locale() {
  return answers([
    "INSERT INTO people VALUES ('b'), ('A'), ('é'), ('Z'), ('a')",
    "SELECT string_agg(name, '' ORDER BY name), upper('é'), 'É' ILIKE 'é', 'é' ~ '^\\w$' FROM people",
  ]);
}

export function settingsOfTheDatabase() {
  return answers([
    'SHOW transaction_isolation',
    'SHOW lock_timeout',
    'SHOW search_path',
    "SELECT reloptions FROM pg_class WHERE relname = 'my_notes'",
  ]);
}

export function settingsOfTheConnection() {
  const show =
    "SELECT current_setting('application_name'), current_setting('statement_timeout'), current_setting('work_mem')";
  const options = {
    application_name: 'my shop',
    statement_timeout: 9000,
    options: '-c work_mem=5MB',
  };
  return answers(
    [show, "SET work_mem = '6MB'; SET statement_timeout = 0", show, 'RESET ALL', show],
    options,
  );
}

export function notices() {
  return connected(async (ask, client) => {
    const heard = [];
    client.on('notice', ({ message }) => heard.push(message));
    await ask("DO $$ BEGIN RAISE NOTICE 'hello'; END $$");
    return heard;
  });
}

export function everyClockAgreesWithNode() {
  return connected(async (ask) => {
    const clocks = [
      'now()',
      '"now"()',
      'pg_catalog."now"()',
      'timeofday()::timestamptz',
      "'now'::timestamptz",
      "timestamptz 'now'",
    ];
    const times = await ask(`SELECT ${clocks}`);
    return times.map((time) => Math.abs(time - Date.now()) < 60_000);
  });
}

export function wordsForDays() {
  return answers([
    "SELECT 'today'::date - current_date, date 'tomorrow' - current_date, CAST('yesterday' AS date) - current_date, this_day() - current_date",
    "INSERT INTO stamps (at, due, note) VALUES ('now', 'tomorrow', 'today') RETURNING at = now(), due - current_date, note",
    "SELECT count(*) FROM stamps WHERE due > 'today' AND note = 'today'",
    "SELECT age(current_date)::text, age(now()) < '1 day', age(timestamp '2020-03-01', timestamp '2020-01-01')::text",
  ]);
}

export function wordsAsValues() {
  return connected(async (ask) => {
    await ask('BEGIN');
    const sql =
      'INSERT INTO stamps (at, due, note) VALUES ($1, $2, $3) RETURNING at = now(), due - current_date, note';
    return ask(sql, ['NOW()', 'yesterday', 'now']);
  });
}

export function microseconds() {
  return connected(async (ask) => {
    // One real reading in a thousand is on a whole millisecond.
    const matches = [];
    for (let tries = 0; tries < 4; tries++) {
      const [id, at] = await ask('INSERT INTO stamps DEFAULT VALUES RETURNING id, at');
      matches.push(...(await ask('SELECT at = $2 FROM stamps WHERE id = $1', [id, at])));
    }
    return matches.includes(false);
  });
}

export function sleeping() {
  return connected(async (ask) => {
    const start = Date.now();
    await ask("SELECT pg_sleep_for('60 ms'), pg_sleep_until(clock_timestamp() + '60 ms')");
    const later = await ask("SELECT pg_sleep(0.05)::text, clock_timestamp() - now() >= '50 ms'");
    return [Date.now() - start >= 165, later];
  });
}

export function statementTimeoutEndsASleep() {
  const insert = "INSERT INTO people SELECT 'late' FROM pg_sleep(600)";
  return answers([
    "BEGIN; SET LOCAL statement_timeout = '50ms'",
    insert,
    'ROLLBACK',
    "SELECT count(*) FROM people WHERE name = 'late'",
    "BEGIN; SELECT set_config('statement_timeout', '50', true)",
    insert,
  ]);
}

export function timeoutsFollowTheirTransaction() {
  const show = 'SHOW lock_timeout';
  return answers([
    ...["BEGIN; SET lock_timeout = '1s'; ROLLBACK", show],
    ...[
      'BEGIN; SET lock_timeout = 2000; SAVEPOINT a; SET lock_timeout = 3; ROLLBACK TO a; COMMIT',
      show,
    ],
    ...['RESET ALL', show],
  ]);
}

export function aTimeoutThatWasTakenBackEndsNoWait() {
  return connected((hold) =>
    connected(async (wait) => {
      await hold('SELECT pg_advisory_lock(1)');
      await wait("SET lock_timeout = '10ms'");
      const impatient = await wait('SELECT pg_advisory_lock(1)');
      await wait('SET lock_timeout = 0; BEGIN; COMMIT');
      await wait("BEGIN; SET lock_timeout = '10ms'; ROLLBACK");
      setTimeout(() => hold('SELECT pg_advisory_unlock(1)'), 100);
      return [impatient, await wait('SELECT pg_advisory_lock(1)')];
    }),
  );
}

export function aTimeoutInTheSameMessage() {
  return connected(async (hold) => {
    await hold('SELECT pg_advisory_lock(2)');
    const sql = "BEGIN; SET LOCAL lock_timeout = '20ms'; SELECT pg_advisory_xact_lock(2); COMMIT";
    return answers(['SET lock_timeout = 0', sql]);
  });
}

export function aFunctionThatOnlyNotifies() {
  return connected(async (listen, listener) => {
    await listen('LISTEN bell');
    const heard = once(listener, 'notification');
    await answers(['SELECT ring()']);
    return (await heard)[0].payload;
  });
}
