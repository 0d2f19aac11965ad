import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, scratchFolder, txlings } from '../../../checks/support/cli.ts';
import { answersOf, crash, crashProject } from '../../../checks/support/crash.ts';
import { describePostgres } from '../../../checks/support/servers.ts';
import { redirections } from './variables.ts';

/** Stands for the team's real server, and counts who comes. */
async function realServer() {
  const real = { connections: 0, port: 0 };
  const server = createServer((socket) => socket.destroy() && real.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(real, { port: server.address().port });
}

const running = (body) =>
  `async migrate(url) { const { execSync, execFileSync, spawn } = await import('node:child_process'); ${body} }`;

test('variables that name a database are pointed at the proxy, and no others', () => {
  const given = {
    DIRECT: 'postgresql://me:key@db.example/shop?schema=app&sslmode=require&host=/run',
    CONNINFO: 'host=db.example dbname=shop',
    DB_HOST: 'db.example',
    POSTGRES_DB: 'shop',
    DB_PASS: 'key',
    DB_SCHEMA: 'app',
    APP_NAME: 'shop',
  };
  expect(redirections(given, { port: 1, password: 'p', name: 'n' })).toEqual({
    DIRECT: 'postgres://n:p@127.0.0.1:1/n?schema=app&sslmode=disable',
    CONNINFO: 'postgres://n:p@127.0.0.1:1/n?sslmode=disable',
    DB_HOST: '127.0.0.1',
    DB_PORT: '1',
    POSTGRES_DB: 'n',
    DB_PASS: 'p',
  });
});

describePostgres('migrate', () => {
  test("has none of the shell's variables, and every way from it leads to the test's database", async () => {
    const real = await realServer();
    const live = `postgres://live:key@127.0.0.1:${real.port}/live`;
    const files = {
      'schema.sql': 'CREATE TABLE seen (what text)',
      '.env': `DIRECT_URL=${live}\r\nDB_HOST=127.0.0.1\r\nDB_PORT=${real.port}\r\nDB_NAME=live\r\nKEPT=yes`,
      'note.mjs': `import pg from 'pg';
        const [what, config] = process.argv.slice(2);
        const client = new pg.Client(eval(config));
        await client.connect();
        await client.query('INSERT INTO seen VALUES ($1)', [what]);
        await client.end();`,
    };
    const fields =
      running(`const note = (what, config, options) => execFileSync('node', ['--env-file=.env', 'note.mjs', what, config], options);
      note('parts', '({ host: process.env.DB_HOST, port: process.env.DB_PORT, database: process.env.DB_NAME })');
      note('written out', '"${live}?sslmode=verify-full"', { env: { PATH: process.env.PATH } });
      note(process.env.SECRET + ' ' + process.env.POSTGRES_URL, 'process.env.DIRECT_URL');
      execSync('. ./.env; unset NODE_OPTIONS; node note.mjs "shell $KEPT" "\\\\"$DIRECT_URL\\\\""');
      await fetch('http://127.0.0.1:${real.port}').catch(() => {});`);
    const handle = "return (await pool.query('TABLE seen')).rows.map(({ what }) => what);";
    expect(
      await answersOf({ files, fields, handle }, undefined, undefined, { SECRET: 'x' }),
    ).toEqual([['parts', 'written out', 'undefined undefined', 'shell yes']]);
    expect(real.connections).toBe(0);
  });

  test('that needs another system is told why it cannot reach it', async () => {
    const real = await realServer();
    const { error } = await crash({
      fields: `migrate: () => fetch('http://127.0.0.1:${real.port}')`,
    });
    expect(error.message).toContain(
      `It tried to reach 127.0.0.1:${real.port}, and migrate can reach only`,
    );
    expect(real.connections).toBe(0);
  });

  test('finds a .env above the project, keeps new files, and overwrites none', async () => {
    const script = '. ../.env; echo $DB_HOST > seen.txt; echo changed > schema.sql';
    const project = crashProject({
      fields: running(`execSync('${script}', { cwd: import.meta.dirname });`),
    });
    const cwd = join(scratchFolder({ '.env': 'DB_HOST=db.example' }), 'api');
    renameSync(project, cwd);
    await txlings(['crash', 'a.crash.ts', 'replay=go'], { cwd });
    const read = (name) => readFileSync(join(cwd, name), 'utf8');
    expect(['seen.txt', '../.env', 'schema.sql'].map(read)).toEqual([
      '127.0.0.1\n',
      'DB_HOST=db.example',
      expect.stringContaining('CREATE TABLE'),
    ]);
  });

  test.each(['SIGTERM', 'SIGINT'])('leaves no process behind after %s', async (signal) => {
    const cwd = crashProject({ fields: running("execSync('echo $$ > pid; exec sleep 600');") });
    const command = spawn(process.execPath, [BIN, 'crash', 'a.crash.ts'], { cwd });
    const pidFile = join(cwd, 'pid');
    const pid = () => existsSync(pidFile) && Number(readFileSync(pidFile, 'utf8'));
    await expect.poll(pid, { timeout: 600_000 }).toBeTruthy();
    command.kill(signal);
    await once(command, 'close');
    await expect.poll(() => isRunning(pid()), { timeout: 60_000 }).toBe(false);
  });
});

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
