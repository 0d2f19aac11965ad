import { fileURLToPath } from 'node:url';
import { testLesson } from 'txlings/lesson';
import { expect, test } from 'vitest';

const bench = await testLesson(import.meta.url, {
  starterHarm: /^20 customers paid, and are locked out/,
});

test("the starter's story shows when the stale event was written, and when it came", async () => {
  const { failure } = await bench.attempt('webhook', 'starter', 'incident');
  const told = failure.steps.map(({ text }) => text);
  expect(told).toContain('makes it PAST_DUE (version 3)');
  expect(told.at(-2)).toMatch(/PAST_DUE \(version 3\) to app-1/);
});

test('a story tells of an event before it tells of its loss', async () => {
  const file = fileURLToPath(new URL('wrong/asks-about-the-first-50.ts', import.meta.url));
  const { failure } = await bench.attempt('webhook', file, 'lost');
  const told = failure.steps.map(({ text }) => text);
  const lost = told.indexOf('ACTIVE (version 4) is lost');
  expect(told[lost - 1]).toBe('makes it ACTIVE (version 4)');
});
