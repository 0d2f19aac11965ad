import { fileURLToPath } from 'node:url';
import { measure, testLesson } from 'txlings/lesson';
import { expect, test } from 'vitest';
import lesson from './lesson.ts';

const bench = await testLesson(import.meta.url, { starterHarm: /^60 pool timeouts/ });

const AFTER_A_WRITE = fileURLToPath(new URL('wrong/audit-after-a-write.ts', import.meta.url));

function figuresOf(record) {
  const own = lesson.figures(record).map(({ label, value }) => [label, value]);
  return { ...measure(record), ...Object.fromEntries(own) };
}

test.each([
  ['starter', { requests: 9 }, [6, 0, 3, 9]],
  ['starter', { requests: 10 }, [0, 10, 0, 0]],
  ['starter', {}, [0, 60, 0, 0]],
  ['starter', { timeout: 30_000 }, [0, 60, 0, 0]],
  ['starter', { pool: 60 }, [0, 60, 0, 0]],
  ['starter', { pool: 61 }, [40, 0, 20, 60]],
  ['solution', {}, [60, 0, 0, 60]],
  ['solution', { pool: 1 }, [60, 0, 0, 60]],
  ['solution', { chaos: 'db-fail' }, [0, 0, 0, 60]],
])("the debrief's figures: %s %o", async (code, scenario, expected) => {
  const figures = figuresOf(await bench.lab('propagation', code, scenario));
  const columns = ['ok', 'poolTimeouts', 'rollback-only', 'audit rows'];
  expect(columns.map((column) => figures[column])).toEqual(expected);
});

test('on SQLite, requires-new after a write gives up after 50 s', async () => {
  const record = await bench.lab('propagation', AFTER_A_WRITE, { requests: 1 });
  const request = record.events.find(({ type }) => type === 'request');
  expect(request).toMatchObject({ end: 50_007, error: { name: 'LockTimeoutError' } });
});

test("the verdict names SQLite's single writer when it is a cause", async () => {
  const file = fileURLToPath(new URL('wrong/gift-requires-new.ts', import.meta.url));
  const [incident] = (await bench.grade('propagation', file)).checks;
  expect(incident.failure.harm).toContain('SQLite also has one writer');
});
