import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { BIN, scratchFolder, txlings } from '../../../checks/support/cli.ts';
import { SCHEMA } from '../../../checks/support/database.ts';
import { hasServer, isInstalled } from '../../../checks/support/servers.ts';
import { UsageError } from '../../usage-error.ts';
import { probeServer } from '../server/store.ts';
import type { Server } from '../server/throwaway.ts';
import { prepareStatement } from '../sql/statement.ts';
import { createEngine, openStore } from '../store.ts';
import { driver } from './driver.ts';
import { parseUrl, placeOf } from './url.ts';
import { Wire } from './wire.ts';

const PATIENTLY = { timeout: 600_000, interval: 50 };
const canStart = hasServer('postgres') && isInstalled('postgres');
const isUnix = process.platform !== 'win32';

afterEach(() => vi.unstubAllEnvs());

async function refusal(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const error = await openStore('postgres').catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).not.toMatch(/s3cret|4242/);
  return `${error.code}: ${error.message}`;
}

/** One that the server's user may enter, when the tests run as root. */
function openFolder(files) {
  const folder = scratchFolder(files);
  for (const name of ['', ...readdirSync(folder)]) chmodSync(join(folder, name), 0o755);
  return folder;
}

function start(words, env) {
  const options = { env: { ...process.env, ...env }, detached: true };
  const command = spawn(process.execPath, [BIN, ...words.split(' '), 'db=postgres'], options);
  let output = '';
  for (const stream of [command.stdout, command.stderr])
    stream.on('data', (text) => {
      output += text;
    });
  return { pid: command.pid, ended: once(command, 'close').then(([code]) => ({ code, output })) };
}

describe('POSTGRES_URL', () => {
  test('is decoded', () => {
    expect(parseUrl('postgresql://m%40e:a%2Fb@[::1]/shop?sslmode=verify-full')).toEqual({
      host: '::1',
      port: 5432,
      user: 'm@e',
      password: 'a/b',
      database: 'shop',
      sslChoices: [true],
    });
  });

  test.each([
    ['mysql://me:s3cret@127.0.0.1', 'does not begin with postgres://'],
    ['postgres://me:s3cret#x@127.0.0.1', 'not a valid URL'],
    ['postgres://me:4242/s3cret@127.0.0.1', 'not a valid URL'],
    ['postgres://me:s3cret%zz@127.0.0.1', 'encodes nothing'],
    ['postgres://127.0.0.1', 'names no user'],
    ['postgres://me@127.0.0.1?password=s3cret', 'has an option other than'],
  ])('%s is refused without being quoted', async (POSTGRES_URL, reason) => {
    expect(await refusal({ POSTGRES_URL })).toMatch(new RegExp(`^postgres-url: .*${reason}`));
  });

  test('a port that hangs up, or is closed, is no PostgreSQL', async () => {
    const listener = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(listener, 'listening');
    const POSTGRES_URL = `postgres://me:s3cret@127.0.0.1:${listener.address().port}`;
    expect(await refusal({ POSTGRES_URL })).toMatch(/^postgres-unreachable: .* does not answer/);
    await once(listener.close(), 'close');
    expect(await refusal({ POSTGRES_URL })).toMatch(/127\.0\.0\.1:\d+ refused the connection/);
  });
});

describe.runIf(isUnix)('an initdb on PATH', () => {
  const installed = (files) => ({
    PATH: openFolder(files),
    TMPDIR: openFolder(),
    POSTGRES_URL: '',
    TXLINGS_ONLY_PATH: '1',
  });
  const fake = (version, initdb = '') =>
    installed({
      postgres: `#!/bin/sh\necho "postgres (PostgreSQL) ${version}"`,
      initdb: `#!/bin/sh\n${initdb}`,
    });

  test('without one, the message says how to get one', async () => {
    expect(await refusal(installed())).toMatch(/^postgres-missing: [\s\S]*apt install postgresql/);
    expect((await probeServer(driver)).status).toBe('absent');
  });

  test('version 14 is refused', async () => {
    expect(await refusal(fake('14.9'))).toContain('too old: it is 14.9');
  });

  test('one that fails to start gives its reason and leaves no file', async () => {
    const env = fake('17.1', 'echo "initdb: error: The disk is full." >&2; exit 1');
    expect(await refusal(env)).toContain('did not start: The disk is full.');
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });
});

describe.runIf(canStart && isUnix)('a throwaway server', () => {
  async function startLiveRun() {
    const TMPDIR = openFolder();
    const command = start('lab outbox code=solution clock=real duration=3600000', {
      TMPDIR,
      POSTGRES_URL: '',
    });
    const folders = () => readdirSync(TMPDIR).filter((name) => name.startsWith('txlings-postgres'));
    const inData = (...path) => join(TMPDIR, folders()[0], 'data', ...path);
    // Its three own databases, and then the run's.
    await vi.waitFor(
      () => expect(readdirSync(inData('base')).length).toBeGreaterThan(3),
      PATIENTLY,
    );
    const postmaster = Number.parseInt(readFileSync(inData('postmaster.pid'), 'utf8'), 10);
    return { ...command, postmaster, folders };
  }

  test('does not outlive a command that is killed', async () => {
    const { pid, postmaster, folders } = await startLiveRun();
    process.kill(-pid, 'SIGKILL');
    await expect.poll(folders, PATIENTLY).toEqual([]);
    expect(() => process.kill(postmaster, 0)).toThrow('ESRCH');
  });

  test('that dies ends the run, and no variable is blamed', async () => {
    const { postmaster, ended } = await startLiveRun();
    process.kill(postmaster, 'SIGQUIT');
    const { code, output } = await ended;
    expect([code, output]).toEqual([2, expect.stringContaining('The throwaway PostgreSQL server')]);
  });
});

// These make roles and count all that is on the server, so they never use the one at POSTGRES_URL.
describe.runIf(canStart)("someone else's server", () => {
  let server: Server;
  let admin: Wire;
  const urlOf = (credentials, database = '') =>
    `postgres://${credentials}@${placeOf(server.url)}/${database}`;
  const databases = async () =>
    (await admin.query("SELECT datname FROM pg_database WHERE datname LIKE 'txlings%'")).flatMap(
      Object.values,
    );

  beforeAll(async () => {
    server = await driver.startThrowaway((await driver.installed()).program, {});
    admin = await Wire.open(server.url);
    await admin.send(['CREATE DATABASE txlings_theirs']);
  });
  afterAll(async () => {
    admin?.destroy();
    await server?.close();
  });

  test('a wrong password and a missing database are named', async () => {
    expect(await refusal({ POSTGRES_URL: urlOf('postgres:s3cret') })).toMatch(
      /denied access to "postgres"/,
    );
    expect(await refusal({ POSTGRES_URL: `${server.url}/nowhere` })).toMatch(
      /^postgres-login: .*"nowhere"/,
    );
  });

  test('the one privilege that is needed is named, and is enough for waits on a row', async () => {
    await admin.send(["CREATE ROLE learner LOGIN PASSWORD 's3cret'"]);
    const env = { POSTGRES_URL: urlOf('learner:s3cret') };
    await admin.send([/ALTER ROLE .*/.exec(await refusal(env))[0]]);
    const { stdout } = await txlings(['lab', '6', 'code=solution', 'db=postgres', 'json'], { env });
    expect([JSON.parse(stdout).ok, await databases()]).toEqual([60, ['txlings_theirs']]);
  });

  test('closing drops its own databases, even amid locks, and not the one in the URL', async () => {
    vi.stubEnv('POSTGRES_URL', `${server.url}/txlings_theirs`);
    const store = await openStore('postgres');
    const engine = await createEngine(store.address, 'abandoned', SCHEMA);
    onTestFinished(() => engine.close());
    const clock = { now: () => 0, after: () => () => {}, hold: (io) => io };
    await engine.reset({
      clock,
      rows: { accounts: [{ id: 'a', balance: 1 }] },
      refuses: () => false,
    });
    const connection = await engine.connect();
    const double = prepareStatement('UPDATE accounts SET balance = 2 * balance');
    await connection.begin('read-committed');
    await connection.run(double);

    await store.close();
    expect(await databases()).toEqual(['txlings_theirs']);
    await expect(connection.run(double)).rejects.toThrow();
    expect(() => engine.assertHealthy()).toThrow(/PostgreSQL at .* does not answer/);
  });

  test
    .runIf(isUnix)
    .each([
      'lesson 3 code=solution deep budget=10m workers=2',
      'lab saga clock=real duration=3600000',
      'lab relays relays=lock idle=60s',
    ])('Ctrl-C in %s drops its databases', async (words) => {
    const { pid, ended } = start(words, { POSTGRES_URL: server.url });
    const AT_WORK =
      "SELECT 1 FROM pg_stat_activity WHERE datname LIKE 'txlings%' AND datname NOT LIKE '%rehearsal'";
    await expect
      .poll(async () => (await admin.query(AT_WORK)).length, PATIENTLY)
      .toBeGreaterThan(1);
    // A terminal signals the whole process group.
    process.kill(-pid, 'SIGINT');
    expect([(await ended).code, await databases()]).toEqual([130, ['txlings_theirs']]);
  });
});
