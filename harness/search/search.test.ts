import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';
import { fault } from '../grader/checks.ts';
import { useWorkbench } from '../lesson/vitest-bench.ts';
import { FAULT_KINDS } from '../record/scenario.ts';
import { formatSchedule, parseSchedule } from './schedule.ts';
import { Search } from './search.ts';
import { targetsOf } from './targets.ts';

const OPERATIONS = ['insert.orders', 'update.orders', 'delete.orders'];
const PLAN = { bases: { once: {} }, from: ['once'], kinds: ['fail', 'commit-lost'], pairs: 0 };

/** A made-up service that crosses three boundaries an order, and fails where `breaks` says. */
function searchOf(breaks, width = 1) {
  const tried = [];
  let calls = 0;
  const runner = {
    width,
    async tryAll({ schedules }) {
      // Later chunks finish first.
      for (let turn = 8 - (calls++ % 8); turn > 0; turn--) await new Promise(setImmediate);
      const results = [];
      for (const schedule of schedules) {
        tried.push(formatSchedule(schedule));
        const all = Array.from({ length: schedule.requests ?? 1 }, (_, index) =>
          OPERATIONS.map((operation) => ({
            operation,
            occurrence: index + 1,
            nature: 'autocommit',
          })),
        ).flat();
        const last = schedule.faults.at(-1);
        const struck = all.findIndex(
          (it) => it.operation === last?.operation && it.occurrence === last.occurrence,
        );
        results.push({
          broken: breaks(schedule) ? 'rule' : undefined,
          targets: all.slice(struck + 1),
        });
        if (breaks(schedule)) break;
      }
      return results;
    },
  };
  return { search: new Search(runner, {}, 1), tried };
}

const has = ({ faults }, kind, operation) =>
  faults.some((it) => it.kind === kind && it.operation === operation);

test('runs every single fault and every pair, each once', async () => {
  const { search, tried } = searchOf(() => false);
  const { coverage, smallest } = await search.run({ ...PLAN, pairs: 'all' });
  expect(smallest).toBeUndefined();
  expect(coverage).toEqual({ bases: 1, singles: 6, pairs: 12, possiblePairs: 12, random: 0 });
  expect(new Set(tried).size).toBe(19);
  await search.run(PLAN);
  expect(tried).toHaveLength(19);
});

test('samples as many distinct pairs as it is asked for', async () => {
  const { search } = searchOf(() => false);
  const { coverage } = await search.run({ ...PLAN, kinds: FAULT_KINDS, pairs: 50 });
  expect(coverage).toMatchObject({ singles: 27, pairs: 50, possiblePairs: 243 });
  expect(search.passed.size).toBe(78);
});

test('reports the same failure and count whatever the number of workers', async () => {
  const breaks = (schedule) =>
    schedule.faults.length === 2 && has(schedule, 'crash-after', 'update.orders');
  const plan = { ...PLAN, kinds: FAULT_KINDS, pairs: 'all' };
  const [alone, ...others] = await Promise.all(
    [1, 2, 7].map((width) => searchOf(breaks, width).search.run(plan)),
  );
  expect(alone.smallest.faults).toHaveLength(2);
  expect(others).toEqual([alone, alone]);
});

test('shrinks a random schedule to what its failure needs', async () => {
  const breaks = (schedule) => schedule.requests >= 2 && has(schedule, 'fail', 'delete.orders');
  const { search } = searchOf(breaks);
  const { smallest } = await search.run({ ...PLAN, budget: { schedules: 1000 } });
  expect(formatSchedule(smallest, 'orders')).toBe('once+orders:2+fail:delete.orders:1');
});

test('keeps to a budget of random schedules', async () => {
  const { search } = searchOf(() => false);
  expect((await search.run({ ...PLAN, budget: { schedules: 130 } })).coverage.random).toBe(130);
});

test('a schedule survives being written as a word', () => {
  const faults = fc.record({
    kind: fc.constantFrom(...FAULT_KINDS),
    operation: fc.constantFrom('commit', 'payments.charge', 'select.stock_items'),
    occurrence: fc.integer({ min: 1 }),
  });
  const schedules = fc.record(
    {
      base: fc.constant('once'),
      requests: fc.integer({ min: 1, max: 9 }),
      jitter: fc.nat(),
      faults: fc.array(faults),
    },
    { requiredKeys: ['base', 'faults'] },
  );
  fc.assert(
    fc.property(schedules, (schedule) => {
      expect(parseSchedule(formatSchedule(schedule), PLAN.bases)).toEqual(schedule);
    }),
    { seed: 1 },
  );
  expect(parseSchedule('once+melt:commit:1', PLAN.bases)).toMatch(/"melt:commit:1" is not a fault/);
});

describe('on a real service', () => {
  const bench = useWorkbench();
  const names = (targets) =>
    targets.map(({ operation, occurrence }) => `${operation}:${occurrence}`);
  const parts = {
    start: `every(1000, () => db.query("SELECT id FROM orders WHERE state = 'LOST'"));`,
    order:
      "await sleep(5); await insert(orderId, 'HOLD'); await insert('other', 'HOLD');  return { status: 'pending' };",
  };

  test('of identical idle polls only the first is a target', async () => {
    const record = await bench.lab('saga', serviceFile(parts), { requests: 1 });
    expect(names(targetsOf(record, []))).toEqual([
      'select.orders:1',
      'insert.orders:1',
      'insert.orders:2',
    ]);
  });

  test('a second fault is aimed at the recovery from the first', async () => {
    const faults = [fault('crash-after', 'insert.orders')];
    const record = await bench.lab('saga', serviceFile(parts), { requests: 1, faults });
    expect(names(targetsOf(record, faults))).toEqual(['select.orders:2']);
  });

  test('harm that comes a quarter of an hour after all has settled is seen', async () => {
    const file = serviceFile({
      start: `const began = Date.now();
        every(200, async () => { if (Date.now() - began > 890_000) await db.execute('DELETE FROM orders'); });`,
      order: "await insert(orderId, 'CANCELLED'); return { status: 'cancelled' };",
    });
    const faults = [fault('fail', 'delete.products')];
    const record = await bench.lab('saga', file, { requests: 1, until: 'settled', faults });
    expect(record.changes.at(-1)).toMatchObject({ table: 'orders', after: null });
  });
});
