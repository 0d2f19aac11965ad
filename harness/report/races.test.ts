import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { useWorkbench } from '../authoring/vitest-bench.ts';

const bench = useWorkbench();
const specimen = (path) => fileURLToPath(new URL(`../../checks/${path}.ts`, import.meta.url));

const LOST = /^Between your read and your write/;

test.each([
  [
    '06-propagation/wrong/counts-the-mugs',
    'load',
    LOST,
    [
      'order-1: SELECT stock: remaining 600',
      'order-2: SELECT stock: remaining 600',
      'order-1: UPDATE stock mug remaining 600 -> 599',
      'order-1: INSERT gifts customer-1@example.com, commit',
      'order-2: UPDATE stock mug remaining 599 -> 599',
      'order-2: INSERT gifts customer-2@example.com, commit',
    ],
  ],
  [
    '08-idempotent-consumer/wrong/read-modify-write',
    'one-row',
    LOST,
    [
      'order-1: SELECT customers: points 0',
      'order-2: SELECT customers: points 0',
      'order-1: UPDATE customers 1 points 0 -> 26, commit',
      'order-2: UPDATE customers 1 points 26 -> 45, commit',
    ],
  ],
  [
    '08-idempotent-consumer/wrong/sums-in-a-subquery',
    'one-row',
    LOST,
    [
      'order-1: the subquery of UPDATE customers reads',
      'order-1: UPDATE customers 1 points 0 -> 26, commit',
      'order-2: the subquery of UPDATE customers reads',
      'order-2: UPDATE customers 1 points 26 -> 45, commit',
    ],
  ],
  [
    '09-choreography/wrong/reads-the-state-then-releases',
    'copies',
    LOST,
    [
      'SELECT reservations: state HELD',
      'UPDATE reservations order-1 RELEASED',
      'SELECT reservations: state HELD',
      'UPDATE stock kettle available 99 -> 100, commit',
      'UPDATE reservations order-1 state RELEASED -> RELEASED',
      'UPDATE stock kettle available 100 -> 101, commit',
    ],
  ],
  [
    '06-propagation/wrong/looks-for-the-gift-first',
    'one-customer',
    /^Both read before either had committed/,
    [
      'order-1: SELECT gifts: 0 rows',
      'order-2: SELECT gifts: 0 rows',
      'order-1: UPDATE stock mug remaining 20 -> 19',
      'order-1: INSERT gifts customer-1@example.com, commit',
      'order-2: UPDATE stock mug remaining 19 -> 18',
      'order-2: INSERT gifts: already there, commit',
    ],
  ],
])('on SQLite, the story of %s shows both reads', async (path, check, question, lines) => {
  const { failure, record } = await bench.attempt(path[1], specimen(path), check);
  expect(record.hasRowLocks).toBe(true);
  expect(failure.steps.map(({ text }) => text)).toEqual(lines);
  expect(failure.question).toMatch(question);
});

test('a read that the write checks again is no race', async () => {
  const file = specimen('06-propagation/right/compares-and-sets');
  expect((await bench.attempt('6', file, 'load')).failure).toBeUndefined();
  expect((await bench.lab('6', file)).hasRowLocks).toBe(true);
});

test('code that reads nothing under the write lock keeps one writer', async () => {
  expect((await bench.lab('6', 'solution')).hasRowLocks).toBeUndefined();
});
