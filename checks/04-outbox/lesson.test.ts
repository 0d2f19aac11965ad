import { fileURLToPath } from 'node:url';
import { callsInFlight, measure, testLesson } from 'txlings/lesson';
import { expect, test } from 'vitest';

const bench = await testLesson(import.meta.url, {
  starterHarm: /^Orders took 92,\d{3} ms on average/,
});
const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const lab = async (code, scenario) => measure(await bench.lab('outbox', code, scenario));

test('failing rows starve the starter for good, and not the solution', async () => {
  const everySecond = { chaos: 'db-fail', every: 2 };
  const starter = await lab('starter', { ...everySecond, duration: 3_600_000 });
  const solution = await lab('solution', { ...everySecond, duration: 180_000 });
  expect([starter.states.CONFIRMED, solution.states.CONFIRMED]).toEqual([9, 30]);
});

test('more workers do not help while they repeat each other or share one lock', async () => {
  const repeating = await lab('starter', { instances: 3 });
  const takingTurns = await lab(beside('wrong/calls-under-lock.ts'));
  expect(repeating.completion.avg).toBeGreaterThan(30 * 3000);
  expect(takingTurns.completion.avg).toBeGreaterThan(30 * 3000);
});

test("the solution's mean completion is within 5% of three full waves", async () => {
  expect((await lab('solution')).completion.avg).toBeLessThan(1.05 * 6000);
});

test('one slow call does not keep the solution from refilling its other lanes', async () => {
  const faults = [{ kind: 'slow', operation: 'payments.charge', occurrence: 1 }];
  const level = callsInFlight(await bench.lab('outbox', 'solution', { faults }), 'app-1');
  expect(level.findLast(({ at }) => at <= 4500).value).toBe(20);
});

test('the solution settles 600 orders on 3 instances through 20 crashes', async () => {
  const actions = Array.from({ length: 20 }, (_, index) => ({
    at: 700 + 1500 * index,
    kind: 'crash',
    instance: `app-${(index % 3) + 1}`,
  }));
  const load = { requests: 600, rate: 20, instances: 3, resend: 'after-throw', actions };
  expect(await lab('solution', load)).toMatchObject({
    states: { CONFIRMED: 600 },
    mismatches: 0,
    outboxDepth: 0,
  });
});
