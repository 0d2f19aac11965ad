import { readFileSync } from 'node:fs';
import { measure, testLesson } from 'txlings/lesson';
import { expect, test } from 'vitest';

const bench = await testLesson(import.meta.url, { starterHarm: /^60 customers paid/ });

test("the starter is lesson 1's solution, comments apart", () => {
  const code = (path) =>
    readFileSync(new URL(path, import.meta.url), 'utf8').replace(/^ *\/\/.*\n/gm, '');
  expect(code('starter.ts')).toBe(code('../../solutions/01-in-transaction/solution.ts'));
});

test('under db-fail the solution leaves 60 orders on HOLD, and hides no charge', async () => {
  const figures = measure(await bench.lab('2', 'solution', { chaos: 'db-fail' }));
  expect(figures).toMatchObject({ mismatches: 0, states: { HOLD: 60 } });
});
