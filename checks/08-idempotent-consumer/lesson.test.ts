import { fileURLToPath } from 'node:url';
import { outboxFigures, testLesson } from 'txlings/lesson';
import { expect, test } from 'vitest';
import lesson from './lesson.ts';

const bench = await testLesson(import.meta.url, {
  starterHarm: /^11 customers got points more than once/,
});
const marksLast = fileURLToPath(new URL('right/marks-last-and-rolls-back.ts', import.meta.url));

async function lab(code, scenario) {
  const record = await bench.lab('idempotent-consumer', code, scenario);
  const figures = lesson.figures(record).map(({ label, value }) => [label, value]);
  return { ...Object.fromEntries(figures), republished: outboxFigures(record).retries };
}

test("the debrief's figures: the starter and the solution meet the same copies", async () => {
  const both = { messages: 60, 'extra copies': 79, republished: 59, 'units sold': 60 };
  expect(await lab('starter')).toMatchObject({
    ...both,
    'units counted': 71,
    'overpaid customers': 11,
    redeliveries: 22,
  });
  expect(await lab('solution')).toMatchObject({
    ...both,
    'units counted': 60,
    'overpaid customers': 0,
    redeliveries: 0,
    unacknowledged: 0,
  });
});

test('copies race within one instance too', async () => {
  expect(await lab('starter', { instances: 1 })).toMatchObject({
    'extra copies': 20,
    'units counted': 80,
  });
});

test('marking last in the transaction counts right, at the cost of redeliveries', async () => {
  expect(await lab(marksLast)).toMatchObject({ 'units counted': 60, redeliveries: 22 });
});
