import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { txlings } from '../../checks/support/cli.ts';
import { scratchWorkspace } from '../../checks/support/workspace.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';

// A lesson with no workload, as authors wrote them before 'txlings/lesson'. Never update it.
const MANIFEST = `
import { forEachOrder } from '../../harness/analysis/invariant.ts';
import { requestsAreAnswered } from '../../harness/analysis/order-invariants.ts';
import { tableRows } from '../../harness/analysis/tables.ts';
import { DeclinedError } from '../../harness/kit/index.ts';
import { IdempotencyKeys } from '../../harness/providers/keys.ts';
import { shop } from '../../harness/sim/world.ts';

const airline = {
  name: 'airline',
  createServer({ record, isDeclined }) {
    const keys = new IdempotencyKeys();
    return { reserve: {
      orderOf: ({ orderId }) => orderId,
      accept: ({ key, orderId }) => keys.accept(key, [orderId], () => {
        if (isDeclined(orderId)) return () => { throw new DeclinedError('full'); };
        record({ type: 'other', kind: 'seat', key, orderId, text: 'reserves a seat' });
        return () => {};
      }),
    } };
  },
  createClient: (call) => ({ reserve: (it) => call('reserve', it, { key: 'text', orderId: 'text' }) }),
};

export const noSeatWithoutRow = {
  id: 'no-seat-without-row', title: 'No seat without a row', when: 'always', question: 'Why?',
  find(record) {
    const ids = tableRows(record, 'bookings').map(({ id }) => id);
    const { orderId } = record.orders.findLast((order) =>
      !ids.includes(order.orderId) && record.ledger.some((it) => it.orderId === order.orderId)) ?? {};
    return orderId && { harm: orderId + ' has a seat and no row.', orderId };
  },
};

const fewCalls = forEachOrder({
  id: 'few-calls', title: 'Few calls', when: 'always', question: 'Why?',
  judge: ({ orderId }, { events }) =>
    events.filter((it) => it.type === 'call' && it.orderId === orderId).length > 9 ? 'Too many.' : undefined,
});

export default {
  title: 'Seats', summary: 'Seats', pattern: 'seats',
  services: [shop(import.meta.url)],
  providers: [airline],
  invariants: [noSeatWithoutRow, fewCalls, requestsAreAnswered],
  bases: { once: { hurry: true } },
  pairs: 5,
};`;

const CHECKS = `
import { expect } from 'vitest';
import { check, expectToHold, fault } from '../../harness/grader/check.ts';
import { scenarioCheck, searchCheck } from '../../harness/grader/common-checks.ts';
import { storyOf } from '../../harness/report/story.ts';
import { noSeatWithoutRow } from './lesson.ts';

export default [
  scenarioCheck({ id: 'incident', title: 'A lost reply' }, {
    requests: 3,
    faults: [{ kind: 'lose-reply', operation: 'airline.reserve', occurrence: 1, orderId: 'order-2' }],
  }),
  check({ id: 'outage', title: 'An outage' }, async ({ run, invariants }) => {
    const outcome = await run({ requests: 5, chaos: 'ext-fail', chaosOrders: 2 });
    expectToHold(outcome, ...invariants);
    expect(invariants).toContain(noSeatWithoutRow);
    expect(fault('slow', 'airline.reserve', 1, 'order-1').orderId).toBe('order-1');
    expect(storyOf(outcome.record, { orderId: 'order-4' })[0].text).toContain('sends order-4');
    expect(outcome.ok).toBe(3);
    const rows = outcome.record.changes.filter(({ table }) => table === 'bookings').length;
    expect(rows, 'Only ' + rows + ' requests left a row.').toBe(5);
  }),
  searchCheck(),
];`;

const RESERVE = 'await airline.reserve({ key: orderId, orderId });';
const INSERT = "await db.execute('INSERT INTO bookings (id) VALUES (?)', [orderId]);";
const service = (body) =>
  `export default ({ db, airline }) => ({ async placeOrder({ orderId }) {\n${body}\nreturn { status: 'pending' }; } });`;

function fork() {
  const cwd = scratchWorkspace({
    'package.json': '{ "type": "module" }',
    'checks/41-seats/lesson.ts': MANIFEST,
    'checks/41-seats/checks.ts': CHECKS,
    'checks/41-seats/schema.sql': `CREATE TABLE products (sku VARCHAR(64) PRIMARY KEY, price_cents BIGINT);
      CREATE TABLE bookings (id VARCHAR(64) PRIMARY KEY);`,
    'checks/41-seats/starter.ts': service(RESERVE + INSERT),
    'solutions/41-seats/solution.ts': service(INSERT + RESERVE),
  });
  for (const name of ['harness', 'node_modules']) {
    symlinkSync(join(PACKAGE_ROOT, name), join(cwd, name), 'junction');
  }
  return (typed) => txlings(typed.split(' '), { cwd });
}

test('a lesson on the earlier paths and names grades, and tells its story', async () => {
  const run = fork();
  const { checks } = JSON.parse((await run('lesson 41 code=starter json')).stdout);
  expect(checks.map(({ failure }) => failure?.harm)).toEqual([
    'order-2 has a seat and no row.',
    'Only 3 requests left a row.',
    undefined,
  ]);
  expect(checks[0].failure.steps.map(({ text }) => text)).toEqual([
    'sends order-2 to app-1',
    'airline.reserve(key order-2)',
    'the reply will be lost',
    'reserves a seat',
    'reserve: ProviderTimeoutError',
    'throws ProviderTimeoutError',
  ]);
  expect((await run('lesson 41 code=solution')).stdout).toContain('Lesson 41 passed.');
});

test('the lab gives it no all-clear, and refuses a chaos that cannot strike it', async () => {
  const run = fork();
  expect((await run('lab seats')).stdout).toMatch(/Mismatches +not measured for airline/);
  expect(JSON.parse((await run('lab seats json')).stdout)).toMatchObject({
    ok: 60,
    mismatches: null,
    unsettled: null,
    unmeasured: ['airline'],
  });
  expect((await run('lab seats pool=5,10')).stdout).toMatch(/^ +5 +60 +0 +- +- /m);
  expect(await run('lab seats chaos=db-fail')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('chaos=db-fail cannot strike lesson 41'),
  });
  expect(JSON.parse((await run('lab seats chaos=ext-fail json')).stdout).failed).toBe(60);
});

test("the shop's record keeps the fields of version 1, and adds only a call's params", async () => {
  const typed = 'lesson 3 code=starter replay=once+orders:2+lose-reply:payments.charge:1 json';
  const { record } = JSON.parse((await txlings(typed.split(' '))).stdout);
  const fields = (it) => Object.keys(it).sort().join(' ');
  const first = (type) => fields(record.events.find((event) => event.type === type));
  expect([
    fields(record),
    fields(record.scenario),
    fields(record.orders[0]),
    fields(record.ledger[0]),
    first('request'),
    first('call'),
  ]).toEqual([
    'changes clock endedAt engine events ledger orders providers scenario',
    'actions chaos copies declined delay every faults hurry instances pool requests resend seed timeout until',
    'at chaotic declined email orderId priceCents sku',
    'amountCents at chargeId key orderId provider type',
    'at end instance orderId request status type',
    'at end error fault instance key landedAt occurrence operation orderId params request source type',
  ]);
});
