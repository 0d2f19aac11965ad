import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { fault } from '../grader/checks.ts';
import { ALL_FAULTS, FAULT_KINDS, WATCH_MS } from '../record/scenario.ts';
import { COINCIDENCES } from './coincidences.ts';
import { coveringArray } from './covering-array.ts';
import { VALUES } from './dimensions.ts';
import { Explorer } from './explorer.ts';
import { formatSchedule, parseSchedule, scenarioOf } from './schedule.ts';
import { Search } from './search.ts';
import { targetsOf } from './targets.ts';

const OPERATIONS = ['insert.orders', 'update.orders', 'delete.orders'];
const KINDS = ['fail', 'commit-lost', 'commit-unknown', 'crash-after', 'stall-before'];
const WORLD = { bases: { once: {} }, workload: {} };
const SPACE = { ...WORLD, kinds: ['fail', 'commit-lost'], values: [], subject: String };
const EVERYTHING = { values: [...VALUES.keys()], hasLongFaults: true };
const EVERY_PAIR = { deep: { schedules: 0 } };
const parse = (text) => parseSchedule(text, { ...WORLD, kinds: ALL_FAULTS });

/** A made-up service that crosses three boundaries a request. `breaks` gets a schedule's text and scenario. */
async function searchOf(breaks, { space, width = 1, situation, ending, ...plan } = {}) {
  const tried = [];
  const watched = [];
  let calls = 0;
  function resultOf(schedule, watchMs) {
    const [text, scenario] = [formatSchedule(schedule), scenarioOf(schedule, WORLD, 1)];
    tried.push(text);
    if (watchMs === WATCH_MS) watched.push(text);
    const all = Array.from({ length: scenario.requests }, (_, index) =>
      OPERATIONS.map((operation) => ({
        operation,
        occurrence: index + 1,
        nature: 'autocommit',
        kinds: KINDS,
        shape: operation,
        situation: situation?.(text),
        at: 0,
      })),
    ).flat();
    const last = schedule.faults.at(-1);
    const struck = all.findIndex(
      (it) => it.operation === last?.operation && it.occurrence === last.occurrence,
    );
    const broken = breaks(text, scenario);
    const rule = broken === true ? 'rule' : broken || undefined;
    return {
      broken: rule,
      requests: scenario.requests,
      targets: all.slice(struck + 1),
      ending: ending?.(schedule),
    };
  }
  const runner = {
    width,
    async tryAll({ schedules, watchMs }) {
      // Later chunks finish first.
      for (let turn = 8 - (calls++ % 8); turn > 0; turn--) await new Promise(setImmediate);
      const results = [];
      for (const schedule of schedules)
        if (!results.at(-1)?.broken) results.push(resultOf(schedule, watchMs));
      return results;
    },
  };
  const search = new Search(
    new Explorer(runner, {}, 1),
    { ...plan, space: { ...SPACE, ...space } },
    1,
  );
  const { coverage, findings } = await search.run();
  return { coverage, findings: findings.map((it) => formatSchedule(it)), tried, watched };
}

const never = () => false;

describe('what is tried', () => {
  test('every single fault, and with deep every pair, each once', async () => {
    const { coverage, findings, tried } = await searchOf(never, EVERY_PAIR);
    expect(findings).toEqual([]);
    expect(coverage).toMatchObject({
      bases: 1,
      singles: 6,
      pairs: 12,
      possiblePairs: 12,
      random: 0,
    });
    expect(new Set(tried).size).toBe(tried.length);
  });

  test('each step of a recovery, with no luck needed', async () => {
    const situation = (text) => (text.includes('commit-lost:update') ? 'in doubt' : undefined);
    const { tried } = await searchOf(never, { situation });
    expect(tried.filter((it) => it.split('+').length > 2)).toEqual([
      'once+commit-lost:update.orders:1+fail:delete.orders:1',
    ]);
  });

  test('each value that has no argument, and each pair of those that are paired', async () => {
    const tried = (await searchOf(never, { space: EVERYTHING })).tried.map((it) => it.split('+'));
    const meet = (...names) => tried.some((words) => names.every((it) => words.includes(it)));
    const named = [...VALUES].filter(([name, { numbers }]) => !numbers && name !== 'stuck');
    expect(named.filter(([name]) => !meet(name))).toEqual([]);
    const paired = named.filter(([, { pairs }]) => !pairs);
    for (const [one, { dimension }] of paired)
      for (const [other] of paired.filter(([, it]) => it.dimension !== dimension))
        expect([one, other, meet(one, other)]).toEqual([one, other, true]);
  });

  test('no value that a lesson skips, not even beside another', async () => {
    const slowOf = async (values) =>
      (await searchOf(never, { space: { ...EVERYTHING, values } })).tried.filter((it) =>
        /slow-calls/.test(it),
      );
    expect((await slowOf(EVERYTHING.values)).some((it) => it.includes('backlog'))).toBe(true);
    expect(await slowOf(EVERYTHING.values.filter((it) => it !== 'slow-calls'))).toEqual([]);
  });

  test('no long fault where those are off', async () => {
    const lengthsOf = async (hasLongFaults) =>
      new Set(
        (await searchOf(never, { space: { hasLongFaults } })).tried.join(' ').match(/x\d+m?/g),
      );
    expect(await lengthsOf(false)).toEqual(new Set(['x2', 'x3']));
    expect(await lengthsOf(true)).toContain('x10m');
  });

  test('the full watch, on the first run that ends in each state', async () => {
    const ending = ({ faults }) => ({ state: faults[0]?.kind ?? 'calm', errors: [] });
    const { watched } = await searchOf(never, { ending });
    expect(watched).toEqual([
      'once',
      'once+fail:insert.orders:1',
      'once+commit-lost:insert.orders:1',
    ]);
  });

  test('as many random points as the budget says', async () => {
    expect((await searchOf(never, { deep: { schedules: 130 } })).coverage.random).toBe(130);
  });

  test('at most ten coincidences', () => {
    expect(Object.keys(COINCIDENCES).length).toBeLessThanOrEqual(10);
  });
});

test('a covering array holds every pair, and one word of a dimension in a row', () => {
  const sizes = fc.array(fc.integer({ min: 0, max: 5 }), { maxLength: 7 });
  fc.assert(
    fc.property(sizes, (counts) => {
      const dimensions = counts.map((length, at) =>
        Array.from({ length }, (_, it) => `${at}.${it}`),
      );
      const rows = coveringArray(dimensions);
      for (const row of rows) expect(new Set(row.map((it) => it[0])).size).toBe(row.length);
      for (const one of dimensions.flat())
        for (const other of dimensions.flat().filter((it) => it[0] !== one[0]))
          expect(rows.some((row) => row.includes(one) && row.includes(other))).toBe(true);
    }),
    { seed: 1, numRuns: 30 },
  );
});

describe('what is reported', () => {
  test('the same, whatever the number of workers', async () => {
    const breaks = (text) => /\+.*\+crash-after:update/.test(text);
    const outcomeOn = async (width) => {
      const { findings, coverage } = await searchOf(breaks, {
        space: { kinds: KINDS },
        width,
        ...EVERY_PAIR,
      });
      return { findings, coverage };
    };
    const [alone, ...others] = await Promise.all([1, 2, 7].map(outcomeOn));
    expect(alone.findings).toEqual(['once+fail:insert.orders:1+crash-after:update.orders:1']);
    expect(others).toEqual([alone, alone]);
  });

  test('the first failure that is not excused', async () => {
    const breaks = (text) => /trickle|backlog/.test(text);
    const findings = async (excused) => {
      const isExcused = async (it) => excused.test(formatSchedule(it));
      return (await searchOf(breaks, { space: EVERYTHING, isExcused })).findings;
    };
    expect(await findings(/trickle/)).toEqual(['once+backlog+requests:1']);
    expect(await findings(/trickle|backlog/)).toEqual([]);
  });

  test.each([
    [(_, { requests, delay }) => requests >= 3 && delay > 9000, 'once+requests:3+slow-calls'],
    [(_, { faults }) => faults.some((it) => it.times >= 5), 'once+fail:insert.orders:1x5'],
    [(_, { faults }) => faults.some((it) => it.lastsMs >= 240_000), 'once+fail:insert.orders:1x4m'],
    [
      (text, { requests }) => requests > 1 && /fail:delete/.test(text),
      'once+requests:2+fail:delete.orders:1',
    ],
  ])('nothing that the failure does not need: %#', async (breaks, smallest) => {
    expect((await searchOf(breaks, { space: EVERYTHING })).findings).toEqual([smallest]);
  });

  test('a smaller schedule only if it breaks the same rule', async () => {
    const breaks = (text) => (/x3/.test(text) ? 'rule' : /x2/.test(text) && 'other');
    const isExcused = async (it) => tries++ < 3 && /x2/.test(formatSchedule(it));
    let tries = 0;
    expect((await searchOf(breaks, { isExcused })).findings).toEqual([
      'once+fail:insert.orders:1x3',
    ]);
  });

  test('a late rule among many guises of an early one', async () => {
    const breaks = (text) =>
      /x3/.test(text) ? 'late' : /(lost|unknown|after|before):/.test(text) && 'early';
    const { findings } = await searchOf(breaks, { space: { kinds: KINDS }, findings: 3 });
    expect(findings).toEqual([
      'once+commit-unknown:insert.orders:1',
      'once+fail:insert.orders:1x3',
      'once+commit-lost:update.orders:1',
    ]);
  });
});

describe('the text of a schedule', () => {
  test.each([
    'once+refuse:payments.charge:every',
    'once+fail:commit:2x3+refuse:mailer.send:1x60m',
    'once+stuck:payments+lose-reply:payments.charge:1:order-199',
    'once+backlog+slow-calls+outage:mailer.send:1',
    'once+stored-500:stripe.createRefund:1',
    'once+requests:0+at:5+slow-calls+midnight:50+seed:7+power-cut:commit:1',
  ])('%s is one', (word) => {
    expect(formatSchedule(parse(word))).toBe(word);
  });

  test.each(['melt:commit:1', 'jitter', 'rush:3', 'requests:1000', 'instances:0', 'constructor'])(
    '%s is no part of one',
    (word) => {
      expect(parse(`once+${word}`)).toContain(`"${word}" is not a fault`);
    },
  );

  test('words of different dimensions combine in any order', () => {
    const workload = { oddData: { hasOddPrices: true } };
    for (const word of ['once+backlog+slow-calls+odd-data', 'once+odd-data+slow-calls+backlog']) {
      const scenario = scenarioOf(parse(word), { ...WORLD, workload }, 1);
      expect(scenario).toMatchObject({ requests: 300, delay: 9500, hasOddPrices: true });
    }
  });

  test.each([
    ['once+backlog+instances:2', undefined],
    ['once+rush+fail:commit:1', undefined],
    ['once+trickle+slow-calls', undefined],
    ['once+backlog+slow-calls', 7_200_000],
    ['once+crowd+fail:commit:1', 7_200_000],
  ])('%s allows the time that the bounds state', (word, withinMs) => {
    expect(scenarioOf(parse(word), WORLD, 1).withinMs).toBe(withinMs);
  });

  test('faults survive being written down', () => {
    const one = fc.record({
      kind: fc.constantFrom(...FAULT_KINDS),
      operation: fc.constantFrom('commit', 'payments.charge', 'select.stock_items'),
      occurrence: fc.integer({ min: 1 }),
    });
    fc.assert(
      fc.property(fc.array(one), (faults) => {
        const schedule = { base: 'once', setting: {}, faults };
        expect(parse(formatSchedule(schedule))).toEqual(schedule);
      }),
      { seed: 1 },
    );
  });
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
