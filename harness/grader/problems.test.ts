import { expect, test } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { findLesson, loadLesson } from '../catalog/catalog.ts';
import { Examination } from './examination.ts';

const bench = useWorkbench();

async function failureOf(file, body) {
  const lesson = await loadLesson(findLesson('1'));
  const workbench = bench.workbench();
  const system = await workbench.prepare(lesson, file);
  const examination = new Examination(lesson, system, workbench.runner, { seed: 1 });
  return (await examination.attempt({ id: 'a-check', title: 'A check', step: 1, body })).failure;
}

test('a run that is cut short is no pass, and names its busiest line and its replay', async () => {
  const file = serviceFile({
    start: "let n = 0; every(1000, async () => void (await insert('order-' + ++n, 'HOLD')));",
    order: "return { status: 'pending' };",
  });
  const failure = await failureOf(file, ({ run }) => run({ requests: 1, until: 'quiet' }));
  expect(failure).toMatchObject({ problem: { kind: 'hang' }, steps: [], replay: 'a-check' });
  expect(failure.harm).toMatch(/^service\.ts:3: .* cut short/);
});

test('a mistake that needs no fault names the schedule that met it', async () => {
  const file = serviceFile({
    order: `await payments.charge({ key: orderId, orderId, amountCents: 1 })
      .catch(() => db.query('SELECT no_such_column FROM orders'));
      return { status: 'pending' };`,
  });
  const failure = await failureOf(file, ({ search }) => search({ from: ['declined'], kinds: [] }));
  expect(failure).toMatchObject({ problem: { kind: 'sql' }, steps: [], replay: 'declined' });
});
