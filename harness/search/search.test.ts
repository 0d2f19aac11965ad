import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { fault } from '../grader/checks.ts';
import { FAULT_KINDS, WATCH_MS } from '../record/scenario.ts';
import { combinedSchedules } from './combined.ts';
import { Explorer } from './explorer.ts';
import { formatSchedule, parseSchedule, scenarioOf } from './schedule.ts';
import { Search } from './search.ts';
import { targetsOf } from './targets.ts';

const OPERATIONS = ['insert.orders', 'update.orders', 'delete.orders'];
const PLAN = { bases: { once: {} }, from: ['once'], kinds: ['fail', 'commit-lost'] };

/** A made-up service that crosses three boundaries an order, and fails where `breaks` says. */
function searchOf(breaks, plan, { width = 1, ...traits } = {}) {
  const tried = [];
  const watched = [];
  let calls = 0;
  const runner = {
    width,
    async tryAll({ schedules, watchMs }) {
      // Later chunks finish first.
      for (let turn = 8 - (calls++ % 8); turn > 0; turn--) await new Promise(setImmediate);
      const results = [];
      for (const schedule of schedules) {
        tried.push(formatSchedule(schedule));
        if (watchMs === WATCH_MS) watched.push(formatSchedule(schedule));
        const all = Array.from({ length: schedule.requests ?? 1 }, (_, index) =>
          OPERATIONS.map((operation) => ({
            operation,
            occurrence: index + 1,
            nature: 'autocommit',
            shape: operation,
            situation: traits.situation?.(schedule) ?? '',
            at: 0,
          })),
        ).flat();
        const last = schedule.faults.at(-1);
        const struck = all.findIndex(
          (it) => it.operation === last?.operation && it.occurrence === last.occurrence,
        );
        results.push({
          broken: breaks(schedule) ? 'rule' : undefined,
          targets: all.slice(struck + 1),
          ending: traits.ending?.(schedule),
        });
        if (breaks(schedule)) break;
      }
      return results;
    },
  };
  const explorer = new Explorer(runner, {}, 1);
  const result = new Search(explorer, { ...PLAN, ...plan }, 1).run();
  return result.then((found) => ({ ...found, tried, watched, passed: explorer.passed }));
}

const has = ({ faults }, kind, operation) =>
  faults.some((it) => it.kind === kind && it.operation === operation);

const never = () => false;

test('runs every single fault and every pair, each once', async () => {
  const { coverage, smallest, tried } = await searchOf(never, { otherPairs: Infinity });
  expect(smallest).toBeUndefined();
  expect(coverage).toMatchObject({ bases: 1, singles: 6, pairs: 12, possiblePairs: 12, random: 0 });
  expect([tried.length, new Set(tried).size]).toEqual([19, 19]);
});

test('samples as many distinct pairs as it is asked for', async () => {
  const { coverage, passed } = await searchOf(never, { kinds: FAULT_KINDS, otherPairs: 50 });
  expect(coverage).toMatchObject({ singles: 27, pairs: 50, possiblePairs: 243 });
  expect(passed.size).toBe(78);
});

test('strikes each step of a recovery, with no luck needed', async () => {
  const situation = (schedule) => (has(schedule, 'commit-lost', 'update.orders') ? 'in doubt' : '');
  const { tried } = await searchOf(never, { otherPairs: 0 }, { situation });
  expect(tried.slice(7)).toEqual(['once+commit-lost:update.orders:1+fail:delete.orders:1']);
});

test('gives the full watch to the first run that ends in each state', async () => {
  const ending = ({ faults }) => ({ state: faults[0]?.kind ?? 'calm', mishaps: [] });
  const { watched } = await searchOf(never, {}, { ending });
  expect(watched).toEqual([
    'once',
    'once+fail:insert.orders:1',
    'once+commit-lost:insert.orders:1',
  ]);
});

test('goes on past a failure that is excused, and stops at the next that is not', async () => {
  const vary = (excused) => ({
    vary: { subject: String, except: [], isExcused: async (it) => excused.includes(it.variation) },
  });
  const breaks = ({ variation }) => variation === 'trickle' || variation === 'backlog';
  expect((await searchOf(breaks, vary(['trickle']))).smallest.variation).toBe('backlog');
  const { smallest, tried } = await searchOf(breaks, vary(['trickle', 'backlog']));
  expect(smallest).toBeUndefined();
  // A run that failed has no steps to strike, so only what is built on it is missing.
  const others = (texts) => texts.filter((it) => !/trickle.*:\w+\.orders/.test(it)).toSorted();
  expect(others(tried)).toEqual(others((await searchOf(never, vary([]))).tried));
});

test('reports the same failure and count whatever the number of workers', async () => {
  const breaks = (schedule) =>
    schedule.faults.length === 2 && has(schedule, 'crash-after', 'update.orders');
  const plan = { kinds: FAULT_KINDS, otherPairs: Infinity };
  const [alone, ...others] = await Promise.all(
    [1, 2, 7].map(async (width) => {
      const { smallest, coverage } = await searchOf(breaks, plan, { width });
      return { smallest, coverage };
    }),
  );
  expect(alone.smallest.faults).toHaveLength(2);
  expect(others).toEqual([alone, alone]);
});

test('shrinks a random schedule to what its failure needs', async () => {
  const breaks = (schedule) => schedule.requests >= 2 && has(schedule, 'fail', 'delete.orders');
  const { smallest } = await searchOf(breaks, { budget: { schedules: 1000 } });
  expect(formatSchedule(smallest, 'orders')).toBe('once+orders:2+fail:delete.orders:1');
});

test('keeps to a budget of random schedules', async () => {
  expect((await searchOf(never, { budget: { schedules: 130 } })).coverage.random).toBe(130);
});

test.each([
  'once+refuse:payments.charge:every',
  'once+fail:commit:2x3+refuse:mailer.send:1x60m',
  'once+stuck:payments+lose-reply:payments.charge:1:order-199',
  'once+backlog+slow-calls+within:120m+outage:mailer.send:1',
  'once+stuck:payments+slow-calls',
  'once+slow-calls+requests:0+seed:7+at:5+midnight:50+power-cut:commit:1',
])('%s is a schedule', (word) => {
  expect(formatSchedule(parseSchedule(word, PLAN.bases))).toBe(word);
});

test('a load and a timing combine in either order', () => {
  const world = { bases: PLAN.bases, workload: {} };
  for (const word of ['once+backlog+slow-calls', 'once+slow-calls+backlog']) {
    expect(scenarioOf(parseSchedule(word, PLAN.bases), world, 1)).toMatchObject({
      requests: 300,
      delay: 9500,
    });
  }
});

test('odd data and shared rows can lie under a load', () => {
  const workload = { oddData: { hasOddPrices: true }, sharedRows: { customers: 1 } };
  const scenario = (word) =>
    scenarioOf(parseSchedule(word, PLAN.bases), { bases: PLAN.bases, workload }, 1);
  expect(scenario('once+rush+odd-data')).toMatchObject({ requests: 4, hasOddPrices: true });
  expect(scenario('once+aftermath+shared-rows')).toMatchObject({ requests: 2, customers: 1 });
});

test('a variation that a lesson skips is not tried under another either', async () => {
  const vary = { subject: (n) => `order-${n}`, combined: {} };
  const slowOf = async (except) =>
    (await searchOf(never, { vary: { ...vary, except } })).tried.filter((it) =>
      /slow-calls/.test(it),
    );
  expect(await slowOf([])).toContain('once+backlog+slow-calls+within:120m');
  expect(await slowOf(['slow-calls'])).toEqual([]);
});

test('a base with settings has only the dispensable providers refuse for ever', () => {
  const targets = ['cache.purge', 'broker.ack'].map((operation) => ({
    operation,
    occurrence: 1,
    nature: 'call',
    shape: operation,
  }));
  const outset = {
    bases: { once: {}, other: { settings: {} } },
    runs: [
      { schedule: { base: 'once', faults: [] }, targets: [] },
      { schedule: { base: 'other', faults: [] }, targets },
    ],
    dispensable: ['cache'],
  };
  const words = combinedSchedules(outset, [], [], []).map((it) => formatSchedule(it));
  expect(words.filter((it) => it.endsWith(':every'))).toEqual(['other+refuse:cache.purge:every']);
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
