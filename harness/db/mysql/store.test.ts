import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { BIN } from '../../../checks/support/cli.ts';
import { SCHEMA } from '../../../checks/support/database.ts';
import { hasMysql } from '../../../checks/support/servers.ts';
import { codePath, findLesson, loadLesson } from '../../catalog/catalog.ts';
import { Workbench } from '../../grader/workbench.ts';
import { prepareLab } from '../../lab/run.ts';
import { WorkerRunner } from '../../runner/workers.ts';
import { PACKAGE_ROOT } from '../../runtime/public-modules.ts';
import { probeServer } from '../server/store.ts';
import type { Server } from '../server/throwaway.ts';
import { prepareStatement } from '../sql/statement.ts';
import { attachEngine, createEngine, openStore } from '../store.ts';
import { driver } from './driver.ts';
import { findMysqld, startThrowaway } from './throwaway.ts';
import { placeOf } from './url.ts';
import { Wire } from './wire.ts';

const clock = { now: () => 0, after: () => () => {}, hold: (io) => io };
const setup = { clock, rows: { accounts: [{ id: 'a', balance: 1 }] }, refuses: () => false };
const DOUBLE = prepareStatement('UPDATE accounts SET balance = 2 * balance');

// These make users and change global settings, so they never use the server at MYSQL_URL.
describe.skipIf(!hasMysql || !findMysqld())("someone else's server", () => {
  let server: Server;
  let root: Wire;
  const logInAs = (credentials) =>
    vi.stubEnv('MYSQL_URL', `mysql://${credentials}@${placeOf(server.url)}`);
  const databases = async () =>
    (await root.query("SHOW DATABASES LIKE 'txlings%'")).flatMap(Object.values);
  const refusal = (options) => openStore('mysql', options).catch(({ message }) => message);

  beforeAll(async () => {
    server = await startThrowaway(findMysqld(), true);
    root = await Wire.open(server.url);
  });
  afterEach(() => vi.unstubAllEnvs());
  afterAll(async () => {
    root?.destroy();
    await server?.close();
  });

  test('a wrong password is named and not shown', async () => {
    logInAs('root:s3cret');
    expect(await refusal()).toMatch(/^(?!.*s3cret).*denied access to "root".*password/);
  });

  test('each missing privilege is named with its cure, and the cures are enough', async () => {
    await root.send(["CREATE USER learner IDENTIFIED BY 's3cret'"]);
    logInAs('learner:s3cret');
    const cures = ['GRANT ALL ON', 'log_bin_trust_function', 'data_lock_waits', 'data_locks'];
    for (const expected of cures) {
      const message = await refusal();
      const [cure] = /GRANT .*|SET GLOBAL .*/.exec(message);
      expect(cure).toContain(expected);
      expect([message.includes('s3cret'), await databases()]).toEqual([false, []]);
      await root.send([cure.startsWith('GRANT') ? `${cure} TO learner` : cure]);
    }
    expect((await probeServer(driver)).status).toBe('ready');
  });

  test('closing drops its own databases, even amid locks, and no other', async () => {
    vi.stubEnv('MYSQL_URL', `${server.url}/txlings_theirs`);
    await root.send(['CREATE DATABASE txlings_theirs']);
    const store = await openStore('mysql');
    const engine = await createEngine(store.address, 'abandoned', SCHEMA);
    await engine.reset(setup);
    const connection = await engine.connect();
    await connection.begin('read-committed');
    await connection.run(DOUBLE);
    expect(await databases()).toHaveLength(2);

    await store.close();
    expect(await databases()).toEqual(['txlings_theirs']);

    // To the abandoned engine, that was a server that went away in mid-run.
    await expect(connection.run(DOUBLE)).rejects.toThrow();
    expect(() => engine.assertHealthy()).toThrow(/MySQL at .* does not answer/);
    await engine.close();
  });

  test
    .skipIf(process.platform === 'win32')
    .each([
      'lesson 3 code=solution deep budget=10m workers=2',
      'lab saga clock=real duration=3600000',
    ])('Ctrl-C in %s drops its databases', async (words) => {
    const before = await databases();
    const command = spawn(process.execPath, [BIN, ...words.split(' '), 'db=mysql'], {
      env: { ...process.env, MYSQL_URL: server.url },
      stdio: 'ignore',
      detached: true,
    });
    const exited = once(command, 'exit');
    const AT_WORK = "SELECT 1 FROM information_schema.TABLES WHERE TABLE_NAME = 'orders'";
    await expect.poll(() => root.query(AT_WORK), { timeout: 600_000 }).not.toEqual([]);
    // A terminal signals the whole process group.
    process.kill(-command.pid, 'SIGINT');
    expect([(await exited)[0], await databases()]).toEqual([130, before]);
  });

  test('a server that stalls is not taken for an endless loop in the service', async () => {
    vi.stubEnv('MYSQL_URL', server.url);
    const workbench = await Workbench.open('mysql', new WorkerRunner(1));
    onTestFinished(() => workbench.close());
    const lesson = await loadLesson(findLesson('split'));
    const run = await prepareLab(workbench, lesson, codePath(lesson, 'solution', PACKAGE_ROOT));
    await run({ requests: 1 });
    const [{ name }] = await root.query(
      "SELECT TABLE_SCHEMA AS name FROM information_schema.TABLES WHERE TABLE_NAME = 'products'",
    );
    await root.send([`LOCK TABLES ${name}.products WRITE`]);
    const stalled = run({ requests: 1 });
    stalled.catch(() => {});
    // Longer than the watchdog waits.
    await root.send(['DO SLEEP(13)', 'UNLOCK TABLES']);
    expect((await stalled).ledger).toHaveLength(1);
  });

  test('attached processes share rows and locks, and hear their own changes', async () => {
    vi.stubEnv('MYSQL_URL', server.url);
    const store = await openStore('mysql', { clock: 'real', binlog: true });
    const engine = await createEngine(store.address, 'live', SCHEMA);
    await engine.reset(setup);
    const attached = await attachEngine(store.address, 'live', setup);
    const [holder, waiter] = [await attached.connect(), await attached.connect()];
    await holder.begin('read-committed');
    await holder.run(DOUBLE);
    const waiting = waiter.run(DOUBLE);
    holder.destroy();
    const [{ before, after }] = (await waiting).changes;
    expect([before.balance, after.balance]).toEqual([1, 2]);
    for (const resource of [attached, engine, store]) await resource.close();
  });
});
