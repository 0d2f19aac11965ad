import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { txlings } from '../support/cli.ts';

export interface Program {
  probes: string[];
  /** The path of its `.sql` file. */
  schema?: string;
  env: Record<string, string> & { API_URL: string };
}

/** By the probe's name. */
export type Outcomes = Record<string, { value?: unknown; threw?: string }>;

const SERVICE = fileURLToPath(new URL('service.mjs', import.meta.url));
const API = fileURLToPath(new URL('api.mjs', import.meta.url));

/** In a real Node process, as the ordinary owner of a new database. */
export async function runPlainly({ probes, schema, env }: Program): Promise<Outcomes> {
  const server = process.env.POSTGRES_URL as string;
  const name = `parity_${randomBytes(6).toString('hex')}`;
  const password = randomBytes(12).toString('hex');
  const url = Object.assign(new URL(server), { username: name, password, pathname: name }).href;
  await runSql(
    server,
    `CREATE ROLE ${name} LOGIN PASSWORD '${password}'`,
    `CREATE DATABASE ${name} OWNER ${name} TEMPLATE template0 ENCODING 'UTF8' LOCALE_PROVIDER icu ICU_LOCALE 'en-US'`,
    `ALTER DATABASE ${name} SET timezone = 'UTC'`,
  );
  try {
    if (schema) await runSql(url, readFileSync(schema, 'utf8'));
    return await askService(probes, { TZ: 'UTC', ...env, DATABASE_URL: url, PORT: '0' });
  } finally {
    await runSql(server, `DROP DATABASE ${name} WITH (FORCE)`, `DROP ROLE ${name}`);
  }
}

async function runSql(url: string, ...statements: string[]): Promise<void> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    for (const statement of statements) await client.query(statement);
  } finally {
    await client.end();
  }
}

async function askService(probes: string[], env: NodeJS.ProcessEnv): Promise<Outcomes> {
  const child = spawn(process.execPath, [SERVICE], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  try {
    const port = await new Promise((resolve, reject) => {
      createInterface(child.stdout).on('line', (line) => {
        if (line.startsWith('port ')) resolve(line.slice(5));
      });
      closed.then(() => reject(new Error('The program ended before it listened.')));
    });
    const outcomes: Outcomes = {};
    for (const probe of probes) {
      const response = await fetch(`http://127.0.0.1:${port}/${probe}`, { method: 'POST' });
      outcomes[probe] = (await response.json()) as Outcomes[string];
    }
    return outcomes;
  } finally {
    child.kill('SIGKILL');
    await closed;
  }
}

/** As a service, in one run with no fault. */
export async function runUnderTester({ probes, schema, env }: Program): Promise<Outcomes> {
  const cwd = mkdtempSync(join(tmpdir(), 'txlings-test-'));
  const result = join(cwd, 'outcomes.json');
  const text = JSON.stringify;
  writeFileSync(result, '{}');
  writeFileSync(
    join(cwd, 'parity.crash.ts'),
    `import { writeFileSync } from 'node:fs';
    import { defineCrashTest, httpProvider } from 'txlings/crash';
    import { handle } from ${text(API)};
    export default defineCrashTest({
      ...${text({ service: SERVICE, schema, env })},
      providers: { api: httpProvider({ origin: ${text(env.API_URL)}, handle, latencyMs: 1 }) },
      allow: ['call-in-transaction', 'silent-rollback'],
      scenarios: {
        async probes({ send }) {
          const outcomes = {};
          for (const probe of ${text(probes)}) outcomes[probe] = (await send('POST', '/' + probe)).json;
          writeFileSync(${text(result)}, JSON.stringify(outcomes));
        },
      },
    });`,
  );
  try {
    const words = ['crash', 'parity.crash.ts', 'replay=probes', 'json'];
    const { stdout, stderr } = await txlings(words, { cwd });
    const outcomes: Outcomes = JSON.parse(readFileSync(result, 'utf8'));
    if (Object.keys(outcomes).length === 0) throw new Error(stdout + stderr);
    return outcomes;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
