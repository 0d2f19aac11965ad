import { measure, testLesson } from 'txlings/lesson';
import { expect, test } from 'vitest';

const bench = await testLesson(import.meta.url, { starterHarm: /^50 pool timeouts/ });

test.each([
  ['starter', { timeout: 5000 }, { ok: 20, poolTimeouts: 40, response: { p99: 6015 } }],
  ['starter', { timeout: 30_000 }, { ok: 60, poolTimeouts: 0, response: { p99: 18_027 } }],
  ['starter', { pool: 60 }, { ok: 60, poolTimeouts: 0, response: { p99: 3062 } }],
  ['starter', { pool: 60, requests: 600 }, { ok: 60, poolTimeouts: 540 }],
  ['starter', { chaos: 'db-fail' }, { mismatchKinds: { chargedNoOrder: 10 } }],
  ['solution', {}, { ok: 60, poolTimeouts: 0, response: { p99: 3007 } }],
  ['solution', { requests: 600 }, { ok: 600, poolTimeouts: 0, response: { p99: 3061 } }],
])("the debrief's figures: the %s with %o", async (code, scenario, figures) => {
  expect(measure(await bench.lab('1', code, scenario))).toMatchObject(figures);
});
