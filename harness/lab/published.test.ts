import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeServers } from '../../checks/support/servers.ts';
import { measure } from '../analysis/metrics.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { fault } from '../grader/checks.ts';
import { formatLanes } from '../report/lanes.ts';
import { WIDTH, widthOf } from '../report/text.ts';
import { choosePattern } from './patterns.ts';
import { agrees, PUBLISHED } from './published.ts';
import { readingsOf } from './readings.ts';

const bench = useWorkbench();
const run = async (pattern, scenario, code = 'starter') =>
  bench.lab((await choosePattern(pattern)).folder, code, scenario);
const scenarioOf = (id) => PUBLISHED.find((row) => row.id === id).scenario;
const charges = ({ ledger }) => ledger.filter(({ type }) => type === 'charge').length;

describe('the published experiment', () => {
  test('has 11 rows', () => {
    expect(new Set(PUBLISHED.map(({ id }) => id)).size).toBe(11);
  });

  function testRows(on) {
    test.each(PUBLISHED)('$id', async ({ pattern, scenario, figures }) => {
      const metrics = measure(
        await on.lab((await choosePattern(pattern)).folder, 'starter', scenario),
      );
      const misses = figures.filter((figure) => !agrees(figure, figure.of(metrics)));
      expect(misses.map((it) => `${it.label}: ${it.of(metrics)}, not ${it.value}`)).toEqual([]);
    });
  }
  testRows(bench);
  describeServers((engine) => testRows(useWorkbench(engine)));

  test('a count agrees only exactly, and a latency within a tenth', () => {
    const verdicts = (figure, values) => values.map((value) => agrees(figure, value));
    expect(verdicts({ unit: 'count', value: 60 }, [60, 59, undefined])).toEqual([
      true,
      false,
      false,
    ]);
    expect(verdicts({ unit: 'ms', value: 1000 }, [900, 899, 1101])).toEqual([true, false, false]);
    expect(verdicts({ unit: 'ms', value: 72, under: 200 }, [199, 200])).toEqual([true, false]);
  });

  test("the first run's p50 and p90 are those of its waves", async () => {
    const { response } = measure(await run('in-transaction', scenarioOf('in-transaction-waves')));
    expect(response.p50 / 4000).toBeCloseTo(1, 1);
    expect(response.p90 / 6000).toBeCloseTo(1, 1);
  });

  test('the split charges 60 cards under db-fail, and none under ext-fail', async () => {
    expect(measure(await run('split', { chaos: 'db-fail' })).mismatchKinds.chargedNoOrder).toBe(60);
    expect(charges(await run('split', { chaos: 'ext-fail' }))).toBe(0);
  });

  test('the saga compensates at once under ext-fail, and is stuck until the sweep under db-fail', async () => {
    const at4s = async (chaos) => measure(await run('saga', { chaos, duration: 4000 }));
    expect((await at4s('ext-fail')).states.CANCELLED).toBe(60);
    expect((await at4s('db-fail')).unsettled).toBe(60);
  });
});

describe('where the usual telling stops short', () => {
  test("the saga's sweeper keeps 60 customers' money", async () => {
    const { mismatchKinds } = measure(await run('saga', { chaos: 'db-fail' }));
    expect(mismatchKinds.chargedButCancelled).toBe(60);
  });

  test('the call inside the transaction loses its ten charges too', async () => {
    const { mismatchKinds } = measure(await run('in-transaction', { chaos: 'db-fail' }));
    expect(mismatchKinds.chargedNoOrder).toBe(10);
  });

  test('an hour later the outbox has still confirmed 9', async () => {
    const scenario = { ...scenarioOf('outbox-db-fail'), duration: 3_600_000 };
    const { states, outbox } = readingsOf(await run('outbox', scenario));
    expect(states.CONFIRMED).toBe(9);
    expect(outbox).toMatchObject({ depth: 51, peakDepth: 60, deadLetters: 0 });
    expect(outbox.oldestAgeMs).toBeGreaterThan(3_599_000);
    expect(outbox.retries).toBeGreaterThan(1000);
  });

  test('it confirms 10 when the failing rows are the even ones', async () => {
    const faults = Array.from({ length: 30 }, (_, index) =>
      fault('refuse', 'payments.charge', 'every', `order-${2 * index + 2}`),
    );
    const { states, unsettled } = measure(await run('outbox', { faults, duration: 180_000 }));
    expect([states.CONFIRMED, unsettled]).toEqual([10, 50]);
  });
});

describe('laws that no constant could fake', () => {
  test('a wave times out when the waves before it hold the pool past the timeout', async () => {
    const loads = fc.record({
      pool: fc.integer({ min: 1, max: 12 }),
      requests: fc.integer({ min: 1, max: 50 }),
      delay: fc.integer({ min: 1000, max: 5000 }),
      waves: fc.integer({ min: 1, max: 5 }),
      share: fc.integer({ min: 20, max: 90 }),
    });
    const rule = fc.asyncProperty(loads, async ({ pool, requests, delay, waves, share }) => {
      // Between the starts of two waves, clear of the few milliseconds that statements add.
      const timeout = Math.round((waves - 1 + share / 100) * delay);
      const metrics = measure(await run('in-transaction', { pool, requests, delay, timeout }));
      const ok = Math.min(requests, waves * pool);
      expect(metrics).toMatchObject({
        ok,
        poolTimeouts: requests - ok,
        pool: { peakActive: Math.min(pool, requests), peakWaiting: Math.max(0, requests - pool) },
      });
      expect(metrics.response.max / (Math.ceil(ok / pool) * delay)).toBeCloseTo(1, 1);
    });
    await fc.assert(rule, { seed: 1, numRuns: 30 });
  });

  test("Little's law predicts the connections in use, and the smallest pool with no queue", async () => {
    const at = async (pool) =>
      readingsOf(await run('in-transaction', { rate: 50, requests: 200, delay: 500, pool }));
    const [enough, short] = [await at(26), await at(25)];
    expect(enough.sizing).toMatchObject({ holdMs: 503, predicted: 25.15, poolNeeded: 26 });
    expect(enough.sizing.measured).toBeCloseTo(25.15, 1);
    expect(enough.pool.peakWaiting).toBe(0);
    expect(short.sizing).toMatchObject({ measured: 25, poolNeeded: 26 });
    expect(short.pool.peakWaiting).toBeGreaterThan(0);
  });

  test('waiters give the alarm before failures do, and an outbox hides both', async () => {
    const slow = { from: 3000, to: 8000, delay: 3000 };
    const fired = async (pattern) =>
      readingsOf(await run(pattern, { rate: 10, requests: 90, delay: 50, slow }))
        .alarms.filter(({ firesAfter }) => firesAfter !== null)
        .map(({ signal }) => signal);
    expect(await fired('in-transaction')).toEqual(['waiters', 'failures', 'response']);
    expect((await fired('outbox')).sort()).toEqual(['outbox-age', 'outbox-depth', 'unsettled-age']);
  });

  test('the same seed gives the same record, twenty times', async () => {
    const records = new Set();
    for (let round = 0; round < 20; round++) {
      records.add(JSON.stringify(await run('in-transaction', { seed: 7, requests: 20 })));
    }
    expect(records.size).toBe(1);
    const other = await run('in-transaction', { seed: 8, requests: 20 });
    expect(other.ledger).not.toEqual(JSON.parse([...records][0]).ledger);
  });
});

describe('lanes', () => {
  const lanes = async (scenario, code) => formatLanes(await run('in-transaction', scenario, code));

  test("lesson 1's starter is all held idle, and its solution all but free", async () => {
    const [starter, solution] = [await lanes({}), await lanes({}, 'solution')];
    expect(starter.filter((line) => /conn \d+ +▒{52}$/.test(line))).toHaveLength(10);
    expect(starter.join('\n')).toMatch(/waiters +█+ +peak 50\n +timeouts +✗ +50/);
    expect(solution.filter((line) => /conn \d+ +\|·{50}\|$/.test(line))).toHaveLength(10);
  });

  test('large pools and several instances share lanes', async () => {
    const lines = await lanes({ pool: 100, instances: 3 });
    expect(lines.filter((line) => line.includes('conn 76-100'))).toHaveLength(3);
    expect(lines.length).toBeLessThan(25);
    expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(WIDTH);
  });
});
