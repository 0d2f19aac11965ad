import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../checks/support/cli.ts';
import { describePostgres } from '../../checks/support/servers.ts';
import { serviceFile } from '../../checks/support/services.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { codePath, findLesson, loadLesson } from '../catalog/catalog.ts';
import { storyOf } from '../report/stories.ts';
import { formatVerdict } from '../tutor/verdict.ts';
import { grade } from './grade.ts';

const sqlite = useWorkbench();
const CATCHES = fileURLToPath(
  new URL('../../checks/02-split/right/catch-duplicate-in-tx.ts', import.meta.url),
);

test('going on after a failed statement passes on SQLite, with a note on its line', async () => {
  const lesson = await loadLesson(findLesson('2'));
  const grading = await grade(sqlite.workbench(), lesson, CATCHES, { seed: 1 });
  expect(grading.verdict).toMatchObject({
    passed: true,
    notes: [{ kind: 'failed-in-transaction', source: 'catch-duplicate-in-tx.ts:18' }],
  });
  const screen = (await formatVerdict(grading, lesson, [])).join(' ').replace(/\s+/g, ' ');
  expect(screen).toMatch(/Note on catch-duplicate-in-tx.ts:18 .* would fail on PostgreSQL/);
});

/** Lesson 1's solution, with a read whose failure it shrugs off. Returns that read's line too. */
function shrugging() {
  const solution = readFileSync(codePath(findLesson('1'), 'solution'), 'utf8');
  const optional =
    "await db.transaction((tx) => tx.query('SELECT 1 FROM orders').catch(() => {}));";
  const source = solution.replace("return { status: 'confirmed' }", `${optional} $&`);
  const line = source.split('\n').findIndex((it) => it.includes(optional)) + 1;
  return { file: join(scratchFolder({ 'mine.ts': source }), 'mine.ts'), source: `mine.ts:${line}` };
}

test('a failure that only the search brings about gets its note too', async () => {
  const { file, source } = shrugging();
  expect((await sqlite.grade('1', file)).notes).toMatchObject([{ source }]);
});

describePostgres('on PostgreSQL', () => {
  const postgres = useWorkbench('postgres');

  test('the same file fails, and is asked about the abort', async () => {
    const { failure } = await postgres.attempt('2', CATCHES, 'lost-reply');
    expect(failure.question).toContain('ON CONFLICT DO NOTHING');
  });

  test('what has the note fails, even where the error of the COMMIT keeps it from harm', async () => {
    const { failure } = await postgres.attempt('1', shrugging().file, 'search');
    expect(failure).toMatchObject({
      rule: 'errors-end-the-transaction',
      replay: expect.stringContaining('fail:select.orders'),
    });
  });

  test('a COMMIT that is answered ROLLBACK is told with the failure behind it', async () => {
    const order = `await db.transaction(async (tx) => {
      const add = () => tx.execute("INSERT INTO orders VALUES (?, 'e', 1, 'HOLD', NULL, 0, 0)", [orderId]);
      await add(); await add().catch(() => {}); });`;
    const record = await postgres.lab('saga', serviceFile({ order }), { requests: 1 });
    expect(storyOf(record, { subject: 'order-1' }).map(({ text }) => text)).toEqual([
      'sends order-1 to app-1',
      'INSERT order-1 HOLD',
      'INSERT orders fails: DuplicateKeyError, which aborts the transaction',
      'COMMIT is answered ROLLBACK: nothing of the transaction is saved',
      'throws TransactionAbortedError',
    ]);
  });

  test('a run full of lock waits gives the same record again, on used tables and on new ones', async () => {
    const rush = async (bench) =>
      JSON.stringify(await bench.lab('idempotent-consumer', 'solution', { jitter: 1 }));
    const first = await rush(postgres);
    expect(first).toContain('lockWaitMs');
    await postgres.lab('idempotent-consumer', 'starter');
    expect(await rush(postgres)).toBe(first);
  });
});
