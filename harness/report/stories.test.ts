import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { findLesson, loadLesson } from '../catalog/catalog.ts';
import { Examination, replayCheck } from '../grader/examination.ts';
import { settingOf } from '../grader/settings.ts';
import { formatSteps, storyOf } from './stories.ts';
import { plain, WIDTH } from './text.ts';
import { formatTimeline } from './timeline.ts';

const bench = useWorkbench();
const pathOf = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
const attempt = (name, check) =>
  bench.attempt(String(Number(name.slice(0, 2))), pathOf(`checks/${name}.ts`), check);
const textsOf = ({ failure }) => failure.steps.map(({ text }) => text);

test("the README's story is lesson 3's, and names the sweeper's line", async () => {
  const { failure } = await attempt('03-saga/starter', 'incident');
  expect(failure.steps.at(-1)).toMatchObject({
    role: 'sweep',
    calledFrom: 'starter.ts:43',
    source: 'starter.ts:72',
  });
  const asExercise = JSON.parse(JSON.stringify(failure.steps).replaceAll('starter', 'exercise'));
  expect(readFileSync(pathOf('README.md'), 'utf8')).toContain(
    formatSteps(asExercise, plain).join('\n'),
  );
});

test('a refund is told with the call that made it, and the read that went stale', async () => {
  const { failure } = await attempt('03-saga/wrong/guard-without-cancelling', 'stall');
  const told = failure.steps.map(({ actor, text }) => `${actor} ${text}`).join('\n');
  expect(told).toMatch(
    /app-1 SELECT orders: order-1.*CONFIRMED.*app-1 payments.refund.*for app-1$/s,
  );
  expect(told).not.toContain('app-2 payments.refund');
  for (const line of formatSteps(failure.steps, plain))
    expect(line.length).toBeLessThanOrEqual(WIDTH);
});

test('a row that waits is told with the rows that the polls picked, and its replay is short', async () => {
  const ran = await attempt('04-outbox/wrong/failing-rows-first', 'failing-rows');
  expect(textsOf(ran).at(-1)).toMatch(/^SELECT outbox \(x\d+\) picks only \d+ rows, 1 to \d+$/);
  expect(formatTimeline(ran.record, ran.subject).length).toBeLessThan(50);
});

test('a call that chaos refuses is told with its refusal, however many writes follow', async () => {
  const { failure } = await attempt('07-production-outbox/starter', 'incident');
  const index = failure.steps.findIndex(({ injected }) => injected);
  expect(textsOf({ failure }).slice(index - 1, index + 1)).toEqual([
    'warehouse.ship(key outbox-1) (x5)',
    'ship: UnavailableError (x5)',
  ]);
});

test('an order that only the faults of others harmed is told with one of them', async () => {
  const { failure } = await attempt('04-outbox/wrong/failing-rows-first', 'failing-rows');
  expect(failure.steps.filter(({ injected }) => injected)).toMatchObject([
    {
      text: expect.stringMatching(/^charge: UnavailableError for order-1 \(1 of \d+ faults\)$/),
    },
  ]);
});

test("a batch of messages is told by the followed order's, and other batches are left out", async () => {
  const record = await bench.lab('8', 'solution', { requests: 300, rate: 1000 });
  const lines = formatTimeline(record, 'order-30');
  expect(lines.join('\n')).toMatch(/receive returns order-30\/order.paid and \d+ more/);
  expect(lines.length).toBeLessThan(80);
});

test('a row that is put off says until when', async () => {
  const ran = await attempt('04-outbox/wrong/backoff-without-cap', 'outage');
  expect(textsOf(ran).join('\n')).toMatch(/run_at 1,0\d\d,\d{3} ms/);
});

test('FOR UPDATE gets a remark outside a transaction alone', async () => {
  const read = "query('SELECT id FROM orders FOR UPDATE')";
  const file = serviceFile({
    order: `await insert(orderId, 'HOLD'); await db.${read}; await db.transaction((tx) => tx.${read});
      return { status: 'pending' };`,
  });
  const story = storyOf(await bench.lab('saga', file, { requests: 1 }), { subject: 'order-1' });
  const reads = story.filter(({ text }) => text.startsWith('SELECT'));
  expect(reads.map(({ text }) => text.includes('outside a transaction'))).toEqual([true, false]);
});

test('a failure of the search says what was unusual about its run', async () => {
  const { failure } = await attempt('03-saga/wrong/five-second-sweeper', 'search');
  expect(failure.setting).toMatch(/^Each call took 9,500 ms/);
  expect(failure.question).toMatch(/How long can a healthy call take/);
});

test('a run with no orders is not told as a rush of them', async () => {
  const { failure } = await attempt('10-three-am/wrong/duplicates-per-page', 'repair');
  expect(failure).toMatchObject({ rule: 'strays-are-refunded', setting: undefined });
});

test('two copies that race are told with both of their checks', async () => {
  const texts = textsOf(await attempt('08-idempotent-consumer/starter', 'incident'));
  expect(texts.filter((text) => text === 'SELECT inbox: 0 rows')).toHaveLength(2);
});

test('slow answers are told by an order of the run, not by one of the backlog', async () => {
  const { subject } = await attempt('10-three-am/wrong/checkout-waits-for-refunds', 'open-shop');
  expect(subject).toBe('order-60');
});

test('a failure under two stresses names both', async () => {
  const file = pathOf('checks/05-after-commit/wrong/spares-the-mailer-a-flood.ts');
  const faults = [{ kind: 'power-cut', operation: 'mailer.send', occurrence: 150 }];
  const record = await bench.lab('5', file, { requests: 300, rate: 100, overload: true, faults });
  expect(settingOf(record).text).toBe(
    'In this run 40 days pass. 300 orders came in a few seconds.',
  );
});

test('harm on odd data is shown with the request of the order that was harmed', async () => {
  const record = await bench.lab('5', 'solution', {
    requests: 2,
    hasOddEmails: true,
    hasOddPrices: true,
  });
  expect(settingOf(record, 'order-2').text).toMatch(/^Its request was {"orderId":"order-2"/);
});

test('SQL that an apostrophe breaks is shown with the request that held it', async () => {
  const file = serviceFile({ order: 'await db.query("SELECT \'" + email + "\'");' });
  const lesson = await loadLesson(findLesson('5'));
  const workbench = bench.workbench();
  const system = await workbench.prepare(lesson, file);
  const check = replayCheck(
    'odd',
    { base: 'once', setting: { data: 'odd-data' }, faults: [] },
    lesson,
    1,
  );
  const exam = new Examination(lesson, system, workbench.runner, { seed: 1 });
  expect((await exam.attempt(check)).failure).toMatchObject({
    harm: expect.stringMatching(/Bad SQL/),
    setting: expect.stringContaining("O'Customer"),
    replay: 'odd',
  });
});
