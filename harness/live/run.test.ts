import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, test, vi } from 'vitest';
import { hasServer, SERVERS } from '../../checks/support/servers.ts';
import { measure } from '../analysis/metrics.ts';
import { codePath, findLesson, loadLesson } from '../catalog/catalog.ts';
import { labScenario } from '../grader/lesson.ts';
import { Workbench } from '../grader/workbench.ts';
import { RawConnection } from '../lab/demos/raw-connection.ts';
import { planKills } from '../lab/kills.ts';
import { LiveRunner } from '../lab/live-runner.ts';
import { findViolation } from '../record/rule.ts';
import { ProblemError } from '../runtime/problem.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { harnessProcess } from '../runtime/subprocess.ts';

// Most of these tests' time is sleep, so they run side by side. Nothing asserts how long a thing took.
const FOREVER = { timeout: 600_000, interval: 5 };
const SMALL = { requests: 2, delay: 20, pool: 2, timeout: 600_000 };

const folder = mkdtempSync(join(tmpdir(), 'txlings-test-'));
const benches = {};
beforeAll(async () => {
  benches.sqlite = await Workbench.open('sqlite', new LiveRunner());
  for (const db of SERVERS.filter(hasServer))
    benches[db] = await Workbench.open(db, new LiveRunner(), { clock: 'real' });
});
afterAll(async () => {
  for (const bench of Object.values(benches)) await bench.close();
  rmSync(folder, { recursive: true });
});

async function live(word, code, { db = 'sqlite', kills = 0, meddle, ...overrides } = {}) {
  const lesson = await loadLesson(findLesson(word));
  const file = code.endsWith('.ts') ? code : codePath(lesson, code, PACKAGE_ROOT);
  const scenario = labScenario(lesson, { ...SMALL, ...overrides });
  scenario.actions = [...scenario.actions, ...planKills(scenario, kills, lesson.services[0].name)];
  const runner = new LiveRunner((run) => {
    meddle?.(run);
    return () => {};
  });
  const system = await benches[db].prepare(lesson, file);
  const record = await runner.run({ system, scenario }).finally(() => runner.close());
  const broken = findViolation(record, lesson.invariants)?.invariant.id;
  return { record, broken, ...measure(record) };
}

function serviceFile(placeOrder, start = '') {
  const file = join(folder, `service-${readdirSync(folder).length}.ts`);
  const service = `{ async placeOrder({ orderId }) {\n${placeOrder} } }`;
  writeFileSync(
    file,
    `export default async ({ db, payments, log }) => { ${start}; return ${service}; };`,
  );
  return file;
}

const notes = ({ events }, ...kinds) =>
  events.filter((it) => it.type === 'note' && kinds.includes(it.kind));
const pidOf = ({ text }) => Number(/process (\d+)/.exec(text)[1]);

function exists(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Kills every instance while a charge is on its way, however slow the machine. */
async function killDuringACall(run) {
  await vi.waitUntil(() => run.providers.inFlight.size > 0, FOREVER);
  for (const instance of run.instances) instance.act({ kind: 'crash', downMs: 0 });
}

for (const db of ['sqlite', ...SERVERS]) {
  describe.runIf(db === 'sqlite' || hasServer(db)).concurrent(`real kills on ${db}`, () => {
    const load = { db, instances: 2, requests: 20, rate: 10, delay: 300, meddle: killDuringACall };

    test.for(['saga', 'outbox'])('the %s solution survives them', async (word, { expect }) => {
      const result = await live(word, 'solution', { ...load, kills: 1 });
      expect(result).toMatchObject({ mismatches: 0, unsettled: 0, outboxDepth: 0 });
      const { record } = result;
      expect(record).toMatchObject({ clock: 'real', engine: db });
      expect(record.events.some(({ type, cut }) => type === 'call' && cut)).toBe(true);
      expect(record.ledger.some(({ type }) => type === 'charge')).toBe(true);

      const started = notes(record, 'start', 'restart').map(pidOf);
      const killed = notes(record, 'crash').map(pidOf);
      expect([new Set(started).size, new Set(killed).size]).toEqual([5, 3]);
      expect(started).toEqual(expect.arrayContaining(killed));
      expect(started.filter(exists)).toEqual([]);
    });

    test('the split starter keeps money for orders that it has lost', async ({ expect }) => {
      const { mismatchKinds, broken } = await live('split', 'starter', load);
      expect(mismatchKinds.chargedNoOrder).toBeGreaterThan(0);
      expect(broken).toBe('no-charge-without-order');
    });

    test('commits that are never reported reach the record from the tables', async ({ expect }) => {
      function meddle({ journal }) {
        const take = journal.take.bind(journal);
        journal.take = (service, report) => take(service, { ...report, commits: [] });
      }
      const { states, mismatches } = await live('split', 'starter', { db, meddle });
      expect([states.CONFIRMED, mismatches]).toEqual([2, 0]);
    });

    test('db-fail hits every second order, and nothing is added to what was reported', async ({
      expect,
    }) => {
      const runs = [];
      const meddle = (run) => runs.push(run);
      const chaos = { db, requests: 4, chaos: 'db-fail', every: 2, meddle };
      const { record, states, mismatches } = await live('split', 'starter', chaos);
      expect([states.CONFIRMED, mismatches]).toEqual([2, 2]);
      expect(record.changes).toHaveLength(runs[0].journal.changeCount);
    });
  });
}

/** Ends each session of this run's databases, as an administrator or a failover would. */
async function endSessions(db, run) {
  const { url, prefix } = benches[db].store.address;
  const name = prefix + run.databases[0].name;
  const admin = await RawConnection.open(url);
  if (db === 'postgres')
    await admin.query('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = ?', [
      name,
    ]);
  else {
    const sessions = await admin.query(
      'SELECT ID FROM information_schema.PROCESSLIST WHERE DB = ?',
      [name],
    );
    for (const { ID } of sessions) await admin.execute('KILL ?', [ID]).catch(() => {});
  }
  await admin.close();
}

for (const db of SERVERS) {
  describe.runIf(hasServer(db)).concurrent(`when ${db} ends its sessions`, () => {
    test.for(['saga', 'outbox'])(
      'the %s solution recovers, on a pool of 1',
      async (word, { expect }) => {
        let endedAt: number;
        // No call lands until the sessions are gone, so each order has a statement still to send.
        function meddle(run) {
          const ending = vi
            .waitUntil(() => run.providers.inFlight.size > 0, FOREVER)
            .then(() => endSessions(db, run))
            .then(() => {
              endedAt = run.clock.now();
            });
          const serve = run.providers.serve.bind(run.providers);
          run.providers.serve = (body) => serve(body).finally(() => ending);
        }
        const result = await live(word, 'solution', {
          db,
          pool: 1,
          requests: 12,
          rate: 10,
          delay: 200,
          meddle,
        });
        expect(result).toMatchObject({ mismatches: 0, unsettled: 0, outboxDepth: 0 });
        const confirmations = result.record.changes.filter(
          ({ after }) => after?.state === 'CONFIRMED',
        );
        expect(confirmations.filter(({ at }) => at > endedAt).length).toBeGreaterThan(0);
      },
    );
  });
}

describe.concurrent('a live run', () => {
  test('carries a world of several services', async ({ expect }) => {
    const { states, broken } = await live('choreography', 'solution', { declined: [2] });
    expect({ states, broken }).toEqual({ states: { CONFIRMED: 1, CANCELLED: 1 } });
  });

  test('waits for an outage to heal', async ({ expect }) => {
    const { record, states } = await live('outbox', 'solution', { chaos: 'ext-fail', heal: 1500 });
    expect(states.CONFIRMED).toBe(2);
    expect(record.ledger[0].at).toBeGreaterThanOrEqual(1500);
  });

  test('ends at its duration, with work still outstanding', async ({ expect }) => {
    const { record } = await live('outbox', 'starter', { delay: 3_600_000, duration: 500 });
    expect(record.endedAt).toBeGreaterThanOrEqual(500);
    expect([record.ledger, record.capped]).toEqual([[], undefined]);
  });

  test('times a slow call out, and lets it land afterwards', async ({ expect }) => {
    const slow = { from: 0, to: 3_600_000, delay: 11_000 };
    const file = serviceFile("await payments.charge({ key: 'k', orderId, amountCents: 1 });");
    // The provider's timer is stretched until the caller's has fired.
    function meddle({ clock, journal }) {
      const sleep = clock.sleep.bind(clock);
      const hasTimedOut = () => journal.record(0, [], new Map()).events.some(({ error }) => error);
      clock.sleep = (ms) =>
        ms === slow.delay ? vi.waitUntil(hasTimedOut, { ...FOREVER, interval: 500 }) : sleep(ms);
    }
    const { record } = await live('split', file, { requests: 1, slow, meddle });
    const call = record.events.find(({ type }) => type === 'call');
    expect(call).toMatchObject({ subject: 'order-1', error: { name: 'ProviderTimeoutError' } });
    expect(call.landedAt).toBeGreaterThan(call.end);
  });

  test('draws other random keys in each process, and stops one gracefully', async ({ expect }) => {
    const file = serviceFile("return { status: 'pending' };", 'log(crypto.randomUUID())');
    const actions = [{ at: 0, kind: 'stop', instance: 'app-1', downMs: 0 }];
    const { record } = await live('split', file, { instances: 2, actions });
    const keys = notes(record, 'log').filter(({ source }) => source);
    expect(new Set(keys.map(({ text }) => text)).size).toBe(3);
    expect(notes(record, 'stop')).toHaveLength(1);
  });

  test.for([
    ['a syntax error', 'compile', 'return {'],
    ['an endless loop', 'hang', 'while (true) {}'],
    ['process.exit', 'exit', 'process.exit(0);'],
    [
      'an unhandled rejection',
      'uncaught',
      "Promise.reject(new Error('x')); await db.query('SELECT 1');",
    ],
    ['a start that never ends', 'start', '', 'await new Promise(() => {})'],
  ])('reports %s', async ([, kind, ...code], { expect }) => {
    const error = await live('split', serviceFile(...code), { requests: 1 }).catch((it) => it);
    expect(error).toBeInstanceOf(ProblemError);
    expect(error.problem.kind).toBe(kind);
  });
});

describe.skipIf(process.platform === 'win32').concurrent('when the command is ended', () => {
  /** Starts a run in a process of its own, and waits until its instance has the first order. */
  async function startCommand(placeOrder) {
    const temporary = mkdtempSync(join(folder, 'tmp-'));
    const module = (path) => JSON.stringify(new URL(path, import.meta.url).href);
    const script = `
      const { main } = await import(${module('../cli/commands/lab.ts')});
      const { LiveInstance } = await import(${module('instance.ts')});
      const { send } = LiveInstance.prototype;
      LiveInstance.prototype.send = function (...args) {
        setTimeout(() => console.log(String(this.child.process.pid)), 300);
        return send.apply(this, args);
      };
      const file = ${JSON.stringify(serviceFile(placeOrder))};
      await main(['split', 'clock=real', 'requests=1', 'duration=3600000', 'file=' + file]);`;
    const { execArgv, env } = harnessProcess();
    const command = spawn(process.execPath, [...execArgv, '--input-type=module', '-e', script], {
      env: { ...env, TMPDIR: temporary },
    });
    const pid = Number(await once(command.stdout, 'data'));
    const files = () => readdirSync(temporary).filter((name) => name.startsWith('txlings'));
    return { command, pid, files };
  }

  test('Ctrl-C leaves no process and no file', async ({ expect }) => {
    const { command, pid, files } = await startCommand("return { status: 'pending' };");
    expect([exists(pid), files().length]).toEqual([true, 2]);
    command.kill('SIGINT');
    expect((await once(command, 'exit'))[0]).toBe(130);
    expect([exists(pid), files()]).toEqual([false, []]);
  });

  test('an instance in an endless loop does not outlive a SIGKILL', async ({ expect }) => {
    const { command, pid } = await startCommand('while (true) {}');
    command.kill('SIGKILL');
    await expect.poll(() => isRunning(pid), { ...FOREVER, interval: 100 }).toBe(false);
  });
});

/** An orphan stays a zombie where nothing reaps it, as in many containers. */
function isRunning(pid) {
  const status = `/proc/${pid}/status`;
  try {
    return !/^State:\s+Z/m.test(readFileSync(status, 'utf8'));
  } catch {
    return exists(pid);
  }
}
