import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_SCENARIO } from '../record/scenario.ts';
import { planOrders } from '../shop/workload.ts';
import { planKills } from './kills.ts';

const loads = fc.record({
  seed: fc.nat(),
  requests: fc.integer({ min: 1, max: 300 }),
  rate: fc.option(fc.integer({ min: 1, max: 500 }), { nil: undefined }),
  instances: fc.integer({ min: 1, max: 5 }),
  delay: fc.integer({ min: 0, max: 5000 }),
});
const OPTIONS = { seed: 1, numRuns: 300 };

test('each instance is back before its next kill, however tight the plan', () => {
  const property = fc.property(loads, fc.integer({ min: 0, max: 200 }), (load, kills) => {
    const plan = planKills({ ...DEFAULT_SCENARIO, ...load }, kills, 'app');
    expect(plan).toHaveLength(kills);
    const backAt = new Map();
    const early = plan.filter(({ at, instance, downMs }) => {
      const isEarly = at <= (backAt.get(instance) ?? 0);
      backAt.set(instance, at + downMs);
      return isEarly;
    });
    expect(early).toEqual([]);
    expect(backAt.size).toBe(Math.min(kills, load.instances));
  });
  fc.assert(property, OPTIONS);
});

test("each kill falls during some order's call, and before the run's end", () => {
  const durations = fc.option(fc.integer({ min: 1000, max: 60_000 }), { nil: undefined });
  const property = fc.property(loads, durations, (load, duration) => {
    const scenario = { ...DEFAULT_SCENARIO, ...load, delay: load.delay + 200, duration };
    const arrivals = planOrders(scenario).map(({ at }) => at);
    for (const { at } of planKills(scenario, 20, 'app')) {
      expect(arrivals.some((sent) => sent <= at && at <= sent + scenario.delay)).toBe(true);
      expect(at).toBeLessThan(duration ?? Infinity);
    }
  });
  fc.assert(property, OPTIONS);
});

test('kills are spread over the whole load, and follow the seed', () => {
  const scenario = { ...DEFAULT_SCENARIO, requests: 91, rate: 10 };
  const plan = planKills(scenario, 4, 'app');
  expect(plan.map(({ at }) => Math.floor(at / 3000))).toEqual([0, 1, 2, 3]);
  expect(planKills(scenario, 4, 'app')).toEqual(plan);
  expect(planKills({ ...scenario, seed: 2 }, 4, 'app')).not.toEqual(plan);
});
