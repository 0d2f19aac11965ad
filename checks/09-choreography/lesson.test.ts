import { fileURLToPath } from 'node:url';
import { measure, testLesson } from 'txlings/lesson';
import { expect, test } from 'vitest';
import lesson from './lesson.ts';

const bench = await testLesson(import.meta.url, { starterHarm: /^5 kettles can never be sold/ });
const orchestrated = fileURLToPath(
  new URL('../../solutions/09-choreography/orchestrated.ts', import.meta.url),
);

async function lab(code, scenario) {
  const record = await bench.lab('choreography', code, scenario);
  const figures = lesson.figures(record).map(({ label, value }) => [label, value]);
  return { ...measure(record), ...Object.fromEntries(figures) };
}

test.each([
  ['starter', { 'missing units': 15, mismatches: 0 }, { 'missing units': 60, mismatches: 45 }],
  ['solution', { 'missing units': 0, mismatches: 0 }, { 'missing units': 0, mismatches: 0 }],
])("the debrief's figures: the %s", async (code, declines, timeouts) => {
  expect(await lab(code)).toMatchObject(declines);
  expect(await lab(code, { chaos: 'db-fail', duration: 300_000 })).toMatchObject(timeouts);
});

test.each([
  ['choreographed', 'solution', { messages: 180, undoing: 270, avg: 9248, stuckAs: 'PLACED' }],
  ['orchestrated', orchestrated, { messages: 255, undoing: 390, avg: 9949, stuckAs: 'CHARGING' }],
])("the debrief's figures: %s", async (_, code, { messages, undoing, avg, stuckAs }) => {
  expect(await lab(code)).toMatchObject({
    states: { CONFIRMED: 45 },
    'missing units': 0,
    messages,
    completion: { avg },
  });
  expect((await lab(code, { chaos: 'db-fail' })).messages).toBe(undoing);
  expect((await lab(code, { chaos: 'db-fail', duration: 20_000 })).states[stuckAs]).toBe(45);
});

test('a backlog alone times out 120 good orders, and loses nothing', async () => {
  expect(await lab('solution', { requests: 300 })).toMatchObject({
    states: { CONFIRMED: 165, CANCELLED: 15 + 120 },
    mismatches: 0,
    'missing units': 0,
  });
});

test('a buyer is refused the last unit while it is held for a card that is declined', async () => {
  const { states } = await lab('solution', { requests: 4, declined: [1], settings: { stock: 1 } });
  expect(states).toMatchObject({ CONFIRMED: 2, CANCELLED: 2 });
});
