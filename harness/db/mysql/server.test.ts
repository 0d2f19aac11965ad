import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../../checks/support/cli.ts';
import { harnessProcess } from '../../runtime/subprocess.ts';
import { UsageError } from '../../usage-error.ts';
import { probeServer } from '../server/store.ts';
import { openStore } from '../store.ts';
import { driver } from './driver.ts';
import { parseUrl } from './url.ts';

afterEach(() => vi.unstubAllEnvs());

async function refusal(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const error = await openStore('mysql').catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).not.toMatch(/s3cret|4242/);
  return `${error.code}: ${error.message}`;
}

async function listen(onSocket) {
  const server = createServer(onSocket).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  return { server, url: `mysql://me:s3cret@127.0.0.1:${server.address().port}` };
}

describe('MYSQL_URL', () => {
  test('is decoded, and only on loopback is the key of the server trusted', () => {
    expect(parseUrl('mysql://m%40e:a%2Fb@[::1]/shop')).toMatchObject({
      host: '::1',
      port: 3306,
      user: 'm@e',
      password: 'a/b',
      allowPublicKeyRetrieval: true,
    });
    expect(parseUrl('mysql://me@127.0.0.1.example').allowPublicKeyRetrieval).toBe(false);
  });

  test.each([
    ['me:s3cret@127.0.0.1', 'does not begin with mysql://'],
    ['postgres://me:s3cret@127.0.0.1', 'does not begin with mysql://'],
    ['mysql://me:s3cret#x@127.0.0.1', 'not a valid URL'],
    ['mysql://me:4242/s3cret@127.0.0.1', 'not a valid URL'],
    ['mysql://me:s3cret%zz@127.0.0.1', 'encodes nothing'],
    ['mysql://127.0.0.1', 'names no user'],
    ['mysql://me@127.0.0.1?password=s3cret', 'has an option other than'],
  ])('%s is refused without being quoted', async (MYSQL_URL, reason) => {
    expect(await refusal({ MYSQL_URL })).toMatch(new RegExp(`^mysql-url: .*${reason}`));
  });

  test('a closed port refuses the connection', async () => {
    const { server, url } = await listen(() => {});
    await once(server.close(), 'close');
    expect(await refusal({ MYSQL_URL: url })).toMatch(/127\.0\.0\.1:\d+ refused the connection/);
    expect((await probeServer(driver)).status).toBe('broken');
  });

  test('a port that hangs up is no MySQL', async () => {
    const { url } = await listen((socket) => socket.end());
    expect(await refusal({ MYSQL_URL: url })).toMatch(/^mysql-unreachable: .* does not answer/);
  });
});

describe.skipIf(process.platform === 'win32')('a mysqld on PATH', () => {
  /** A stand-in that reports a version, and then does as told. */
  function fakeMysqld(version, script = '') {
    const PATH = scratchFolder({
      mysqld: `#!/bin/sh\n[ "$2" = --version ] && echo "mysqld Ver ${version} for Linux" && exit\n${script}`,
    });
    chmodSync(join(PATH, 'mysqld'), 0o755);
    return { PATH, MYSQL_URL: '', TMPDIR: scratchFolder() };
  }

  test('without one, the message says how to get one', async () => {
    expect(await refusal({ PATH: scratchFolder(), MYSQL_URL: '' })).toMatch(/compose\.yaml/);
    expect((await probeServer(driver)).status).toBe('absent');
  });

  test.each([
    ['5.7.44', 'too old: it is 5.7.44'],
    ['8.0.17', 'too old'],
    ['11.4.2-MariaDB', 'is MariaDB'],
  ])('version %s is refused', async (version, reason) => {
    expect(await refusal(fakeMysqld(version))).toContain(reason);
  });

  test('one that fails to start gives its reason and leaves no file', async () => {
    const env = fakeMysqld('8.4.0', 'echo "0 [ERROR] [Server] The disk is full." >&2; exit 1');
    expect(await refusal(env)).toContain('did not start: The disk is full.');
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test.each(['SIGINT', 'SIGKILL'])(
    '%s during its start leaves no process or file',
    async (signal) => {
      const env = fakeMysqld('8.4.0', 'echo $$ > "$0.pid"; exec /bin/sleep 600');
      const path = (module) => JSON.stringify(new URL(module, import.meta.url).href);
      const command = `const { withCleanup } = await import(${path('../../terminal/cleanup.ts')});
      const { openStore } = await import(${path('../store.ts')});
      await withCleanup(openStore('mysql'), async () => {});`;
      const { execArgv, env: inherited } = harnessProcess();
      const owner = spawn(process.execPath, [...execArgv, '--input-type=module', '-e', command], {
        env: { ...inherited, ...env },
        stdio: 'ignore',
      });
      const patiently = { timeout: 600_000 };
      const pidFile = join(env.PATH, 'mysqld.pid');
      await expect
        .poll(() => existsSync(pidFile) && readFileSync(pidFile, 'utf8'), patiently)
        .toBeTruthy();
      const left = () => readdirSync(env.TMPDIR).filter((name) => name.startsWith('txlings'));
      expect(left()).toHaveLength(1);

      owner.kill(signal);
      await once(owner, 'exit');
      if (signal === 'SIGKILL') await expect.poll(left, patiently).toEqual([]);
      expect(left()).toEqual([]);
      expect(() => process.kill(Number(readFileSync(pidFile, 'utf8')), 0)).toThrow('ESRCH');
    },
  );
});
