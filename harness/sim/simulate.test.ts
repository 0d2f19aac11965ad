import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';
import { measure } from '../analysis/metrics.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { fault } from '../grader/checks.ts';

const bench = useWorkbench();
const run = (parts, scenario = {}) =>
  bench.lab('saga', serviceFile(parts), { requests: 1, ...scenario });
const logs = (record) =>
  record.events.filter(({ kind }) => kind === 'log').map(({ at, text }) => [at, text]);
const texts = (record) => logs(record).map(([, text]) => text);

const CHARGE = 'payments.charge({ key: orderId, orderId, amountCents: 100 })';
const PENDING = "return { status: 'pending' };";

describe('virtual time', () => {
  test('every ordinary way to wait follows it', async () => {
    const record = await run({
      imports: "import { setTimeout as wait } from 'node:timers/promises';",
      start: `const began = Date.now();
        setTimeout(() => log('setTimeout'), 1000);
        globalThis.setTimeout(() => log('globalThis'), 2000);
        wait(3000).then(() => log('timers/promises'));
        AbortSignal.timeout(4000).addEventListener('abort', () => log('AbortSignal'));
        sleep(5000).then(() => log(\`\${new Date() - began} \${performance.now()}\`));
        const interval = setInterval(() => { log('setInterval'); clearInterval(interval); }, 6000);
        clearTimeout(setTimeout(() => log('cleared'), 10));`,
      order: PENDING,
    });
    expect(logs(record)).toEqual([
      [1000, 'setTimeout'],
      [2000, 'globalThis'],
      [3000, 'timers/promises'],
      [4000, 'AbortSignal'],
      [5000, '5000 5000'],
      [6000, 'setInterval'],
    ]);
  });

  test('a statement and a COMMIT cost 1 ms, and BEGIN nothing', async () => {
    const record = await run({
      order: `await db.transaction(async (tx) => { log('begun'); await tx.query('SELECT 1'); log('read'); });
        log('committed'); ${PENDING}`,
    });
    expect(logs(record).map(([at]) => at)).toEqual([0, 1, 2]);
  });

  test('every() keeps a fixed delay, survives a throw, and wakes now or next', async () => {
    const record = await run(
      {
        start: `const job = every(1000, async () => { log('run'); await sleep(100); throw new Error('x'); });
          sleep(1500).then(() => job.wake());
          sleep(1550).then(() => job.wake());
          sleep(3000).then(() => job.stop());`,
        order: PENDING,
      },
      { duration: 10_000 },
    );
    expect(logs(record).map(([at]) => at)).toEqual([0, 1100, 1500, 1600, 2700]);
  });

  test('randomness follows the seed, and differs after a restart', async () => {
    const parts = {
      imports: "import { randomUUID } from 'node:crypto';",
      start: 'log([Math.random(), randomUUID(), crypto.randomUUID()].join(" "));',
      order: PENDING,
    };
    const actions = [{ at: 10, kind: 'crash', instance: 'app-1' }];
    const [first, restarted] = texts(await run(parts, { actions }));
    expect(first).toMatch(/ [\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-8[\da-f]{3}-[\da-f]{12} /);
    expect(restarted).not.toBe(first);
    expect(texts(await run(parts))).toEqual([first]);
    expect(texts(await run(parts, { seed: 2 }))).not.toEqual([first]);
  });
});

describe('a crash', () => {
  test('loses the memory of the file, of its helpers and of globalThis', async () => {
    const file = serviceFile({
      imports: "import { seen } from './helper.ts'; let starts = 0;",
      start:
        'globalThis.kept = (globalThis.kept ?? 0) + 1; log([++starts, seen.push(1), globalThis.kept]);',
      order: PENDING,
    });
    writeFileSync(join(dirname(file), 'helper.ts'), 'export const seen = [];');
    const actions = [{ at: 10, kind: 'crash', instance: 'app-1' }];
    expect(texts(await bench.lab('saga', file, { requests: 1, actions }))).toEqual([
      '1,1,1',
      '1,1,1',
    ]);
  });

  test('runs no catch, finally or timer, rolls back, and lets a sent call land', async () => {
    const record = await run(
      {
        order: `setTimeout(() => log('timer'), 5000);
          try {
            await db.transaction(async (tx) => { await tx.execute('DELETE FROM products'); await ${CHARGE}; });
          } catch { log('catch'); } finally { log('finally'); }`,
      },
      { faults: [fault('crash-during', 'payments.charge')] },
    );
    expect(texts(record)).toEqual([]);
    expect(record.changes.filter(({ after }) => !after)).toEqual([]);
    expect(record.ledger).toMatchObject([{ type: 'charge', at: 3001 }]);
  });

  test.each([
    ['crash-before', 0, 1000],
    ['crash-after', 1, 1001],
    ['long-crash-after', 1, 600_001],
  ])('%s a write leaves %i row(s) and restarts at %i ms', async (kind, rows, restartAt) => {
    const record = await run(
      { order: `await insert(orderId, 'HOLD'); ${PENDING}` },
      { faults: [fault(kind, 'write')], duration: 700_000 },
    );
    expect(measure(record)).toMatchObject({ ok: 0, unsettled: rows });
    expect(record.events.find((event) => event.kind === 'restart').at).toBe(restartAt);
  });
});

test('a stalled instance stands still for a minute while another works', async () => {
  const record = await run(
    {
      start: 'sleep(5).then(() => log(instanceId));',
      order: `await db.query('SELECT 1'); ${PENDING}`,
    },
    { faults: [fault('stall-before', 'select')] },
  );
  expect(logs(record)).toEqual([
    [5, 'app-2'],
    [60_000, 'app-1'],
  ]);
});

test.each([
  ['fail', 'DatabaseError', 0],
  ['commit-lost', 'CommitUnknownError', 0],
  ['commit-unknown', 'CommitUnknownError', 1],
])('%s at a write throws %s and leaves %i row(s)', async (kind, name, rows) => {
  const record = await run(
    { order: `await insert(orderId, 'HOLD').catch((error) => log(error.name)); ${PENDING}` },
    { faults: [fault(kind, 'insert.orders')] },
  );
  expect(texts(record)).toEqual([name]);
  expect(measure(record).unsettled).toBe(rows);
});

test.each([
  ['deadlock', 'insert.orders', [1, 'DeadlockError'], 0],
  ['serialization-failure', 'insert.orders', [1, 'SerializationError'], 0],
  ['lock-timeout', 'insert.orders', [50_001, 'LockTimeoutError'], 0],
  ['lock-wait', 'insert.orders', [45_001, 'written'], 1],
  ['pool-timeout', 'pool', [1000, 'PoolTimeoutError'], 0],
])('%s at %s gives %j and leaves %i row(s)', async (kind, operation, heard, rows) => {
  const record = await run(
    {
      start: "sleep(0.5).then(() => log('timers go on'));",
      order: `log(await insert(orderId, 'HOLD').then(() => 'written', (error) => error.name)); ${PENDING}`,
    },
    { faults: [fault(kind, operation)] },
  );
  expect(logs(record)).toEqual([[1, 'timers go on'], heard]);
  expect(measure(record).unsettled).toBe(rows);
});

test('an instance that crashes in a call that it makes as it starts is restarted', async () => {
  const record = await run(
    { start: "payments.lookup('key').then(() => log('answered'));", order: PENDING },
    { faults: [fault('crash-before', 'payments.lookup')] },
  );
  expect(logs(record)).toEqual([[4000, 'answered']]);
});

test('a deadlock undoes the whole transaction, even if the code catches it', async () => {
  const record = await run(
    {
      order: `await db.transaction(async (tx) => {
        await tx.execute('UPDATE products SET price_cents = 1');
        await tx.execute('DELETE FROM orders').catch(() => {});
      }).catch((error) => log(error.name)); ${PENDING}`,
    },
    { faults: [fault('deadlock', 'delete.orders')] },
  );
  expect(texts(record)).toEqual(['DeadlockError']);
  expect(record.changes.filter(({ at }) => at > 0)).toEqual([]);
});

test.each([
  ['refuse', [3000, 'UnavailableError'], []],
  ['lose-request', [10_000, 'ProviderTimeoutError'], []],
  ['lose-reply', [10_000, 'ProviderTimeoutError'], [3000]],
  ['slow', [10_000, 'ProviderTimeoutError'], [15_000]],
  ['late', [10_000, 'ProviderTimeoutError'], [130_000]],
])('%s at a call gives %j and lands at %j', async (kind, heard, landings) => {
  const record = await run(
    { order: `await ${CHARGE}.catch((error) => log(error.name)); ${PENDING}` },
    { faults: [fault(kind, 'payments.charge')] },
  );
  expect(logs(record)).toEqual([heard]);
  expect(record.ledger.map(({ at }) => at)).toEqual(landings);
});

test('an outage refuses every call that begins in its five minutes', async () => {
  const record = await run(
    { order: `while (!(await ${CHARGE}.catch(() => {}))); ${PENDING}` },
    { faults: [fault('outage', 'payments.charge')] },
  );
  expect(record.ledger.map(({ at }) => at)).toEqual([303_000]);
});

test('chaos is confined by every and ended by heal', async () => {
  const order = `while (!(await ${CHARGE}.catch(() => {}))); ${PENDING}`;
  const record = await run({ order }, { requests: 3, chaos: 'ext-fail', every: 2, heal: 200_000 });
  expect(record.ledger.map(({ subject, at }) => [subject, at])).toEqual([
    ['order-2', 3000],
    ['order-1', 204_000],
    ['order-3', 204_000],
  ]);
});

test("events carry their request and the learner's line", async () => {
  const file = serviceFile({ order: `await sleep(5);\nawait ${CHARGE}; ${PENDING}` });
  const line =
    readFileSync(file, 'utf8')
      .split('\n')
      .findIndex((it) => it.includes(CHARGE)) + 1;
  const { events } = await bench.lab('saga', file, { requests: 2 });
  expect(events.filter(({ type }) => type === 'call')).toMatchObject([
    { request: 1, subject: 'order-1', source: `service.ts:${line}` },
    { request: 2, subject: 'order-2', source: `service.ts:${line}` },
  ]);
});

test("a job keeps its pace through another's long crash", async () => {
  const record = await run(
    {
      start: "if (instanceId === 'app-2') every(1000, async () => log('poll'));",
      order: `await insert(orderId, 'HOLD'); ${PENDING}`,
    },
    {
      instances: 2,
      duration: 610_000,
      faults: [fault('long-crash-after', 'insert.orders')],
    },
  );
  const seconds = logs(record).map(([at]) => Math.floor(at / 1000));
  expect(seconds.filter((second) => second >= 100 && second < 600)).toHaveLength(500);
});
