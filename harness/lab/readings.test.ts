import { expect, test } from 'vitest';
import { activeUntil, lanesOf } from '../analysis/lanes.ts';
import { levelOf, meanOf, sumOf } from '../analysis/levels.ts';
import { measure } from '../analysis/metrics.ts';
import { firstAbove, peaksOver, signalsOf } from '../analysis/signals.ts';
import { DEFAULT_SCENARIO } from '../record/scenario.ts';
import { WIDTH, widthOf } from '../report/text.ts';
import { shopWorkload } from '../shop/workload.ts';
import { readingsOf } from './readings.ts';
import { formatLab } from './views/one-run.ts';

const instance = 'app-1';
const recordOf = (parts) => ({
  scenario: { ...DEFAULT_SCENARIO, pool: 1 },
  providers: ['payments'],
  workload: shopWorkload,
  plan: [],
  events: [],
  changes: [],
  ledger: [],
  endedAt: 1000,
  ...parts,
});
const request = (id, at, end, status) => {
  return { type: 'request', instance, request: id, subject: `o${id}`, at, end, status };
};
const lease = (at, acquiredAt, end, more) => {
  const connection = acquiredAt === undefined ? undefined : 1;
  return { type: 'lease', instance, at, acquiredAt, end, connection, ...more };
};
const statement = (at, end, more) => {
  return { type: 'statement', instance, connection: 1, at, end, ...more };
};
const change = (table, key, at, after) => ({ service: 'app', table, key, at, before: null, after });
const signal = (record, id) => signalsOf(record).find((it) => it.id === id);

test('response covers the ok answers, by nearest rank', () => {
  const answered = Array.from({ length: 10 }, (_, index) =>
    request(index, 5, 5 + 10 * (index + 1), index % 2 ? 'pending' : 'confirmed'),
  );
  const events = [...answered, request(10, 0, 900, 'cancelled'), request(11, 0, 900)];
  expect(measure(recordOf({ events }))).toMatchObject({
    ok: 10,
    failed: 2,
    response: { p50: 50, p90: 90, p99: 100, max: 100 },
    completion: null,
  });
});

test('completion runs from the first request to the confirming commit', () => {
  const record = recordOf({
    events: [request(1, 10, 20, 'pending'), request(1, 50, 60, 'pending'), request(2, 0, 9)],
    changes: [
      change('orders', 'o2', 300, { state: 'CONFIRMED' }),
      change('orders', 'o1', 510, { state: 'CONFIRMED' }),
    ],
  });
  expect(measure(record).completion).toEqual({ min: 300, avg: 400, max: 500 });
});

test('neither a refunded charge nor an unsettled order is a mismatch', () => {
  const entry = (type, subject) => ({ type, subject, chargeId: subject, at: 1 });
  const states = { kept: 'CANCELLED', refunded: 'CANCELLED', open: 'HOLD' };
  const { mismatches, mismatchKinds, unsettled } = measure(
    recordOf({
      changes: Object.entries(states).map(([id, state]) => change('orders', id, 2, { state })),
      ledger: [
        ...Object.keys(states).map((id) => entry('charge', id)),
        entry('refund', 'refunded'),
      ],
    }),
  );
  expect([mismatches, mismatchKinds.chargedButCancelled, unsettled]).toEqual([1, 1, 1]);
});

test('a waiter counts only while every connection is lent', () => {
  const events = [lease(0, 5, 10), lease(0, 10, 20)];
  expect(measure(recordOf({ events })).pool).toEqual({ peakActive: 1, peakWaiting: 1 });
  const roomy = recordOf({ events, scenario: DEFAULT_SCENARIO });
  expect(measure(roomy).pool.peakWaiting).toBe(0);
});

test('levels add up and average over time', () => {
  const sum = sumOf([levelOf([[0, 10]]), levelOf([[5, undefined]])]);
  expect(sum.map(({ at, value }) => `${at}:${value}`)).toEqual(['0:1', '5:2', '10:1']);
  expect(meanOf(sum, 5, 15)).toBe(1.5);
});

test('a loan is split into work, lock waits and idle time', () => {
  const events = [
    lease(0, 0, 100),
    statement(0, 1),
    lease(2, undefined, 52, { error: { name: 'PoolTimeoutError' } }),
    statement(80, 100, { lockWaitMs: 19 }),
    lease(200, 200),
    statement(200),
  ];
  const [{ lanes, timeouts }] = lanesOf(recordOf({ events }));
  expect(lanes[0].spans.map(({ from, to, activity }) => `${from}-${to} ${activity}`)).toEqual([
    '0-1 working',
    '1-80 held-idle',
    '80-81 working',
    '81-100 lock-wait',
    '200-201 working',
    '201-1000 lock-wait',
  ]);
  expect(timeouts).toEqual([52]);
});

test('a picture ends with the last answer, not with the idle polls after it', () => {
  const events = [request(1, 0, 40, 'confirmed'), lease(900, 900, 901)];
  expect(activeUntil(recordOf({ events }))).toBe(40);
});

test("the outbox's oldest age climbs, and drops to the next row's", () => {
  const row = (key, at, status) => change('outbox', key, at, { status });
  const call = (key) => ({ type: 'call', instance, operation: 'mailer.send', key, at: 1, end: 2 });
  const record = recordOf({
    events: [call('a'), call('b'), call('b'), call('b')],
    changes: [
      row('1', 0, 'PENDING'),
      row('2', 100, 'PENDING'),
      row('1', 200, 'DONE'),
      row('2', 400, 'DEAD'),
      row('3', 900, 'PENDING'),
    ],
  });
  const age = signal(record, 'outbox-age');
  expect(peaksOver(age, 1000, 4)).toEqual([200, 300, 0, 100]);
  expect(firstAbove(age, 250, 0)).toBe(351);
  expect(firstAbove(age, 300, 0)).toBeUndefined();
  expect(readingsOf(record).outbox).toEqual({
    depth: 1,
    peakDepth: 2,
    oldestAgeMs: 300,
    retries: 2,
    deadLetters: 1,
  });
  expect(signal(recordOf({}), 'outbox-age')).toBeUndefined();
});

test('a cap and an unanswered request are noted', () => {
  const { notes, failed } = readingsOf(recordOf({ capped: true, events: [request(1, 0)] }));
  expect(failed).toBe(1);
  expect(notes).toEqual([
    expect.stringMatching(/cap at 1,000 ms/),
    expect.stringMatching(/^1 req/),
  ]);
  expect(readingsOf(recordOf({})).notes).toBeUndefined();
});

test("the summary shows a lesson's own figures, and a learner's text as text", () => {
  const state = `\x1b[2J${'LONG'.repeat(40)}`;
  const record = recordOf({ changes: [change('orders', 'o1', 1, { state })] });
  const lines = formatLab(
    record,
    readingsOf(record, { figures: () => [{ label: 'Points', value: 1200 }] }),
  );
  expect(lines).toContain('  Points      1,200');
  expect(lines.join('')).not.toContain('\x1b');
  expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(WIDTH);
});
