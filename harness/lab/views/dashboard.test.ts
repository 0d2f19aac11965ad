import { expect, test } from 'vitest';
import { dashboard } from './dashboard.ts';

const snapshot = {
  at: 1540,
  nouns: 'orders',
  pool: 10,
  instances: [
    { id: 'app-1', isUp: true, lent: 10, waiting: 50, kills: 0 },
    { id: 'app-2', isUp: false, lent: 0, waiting: 0, kills: 1 },
  ],
  states: new Map([
    ['HOLD', 3],
    ['CONFIRMED', 1200],
  ]),
  outboxDepth: 3,
  callsInFlight: 1,
};

test('shows pool use, waiters, states and outbox depth', () => {
  expect(dashboard(snapshot).map((line) => line.replace(/ +/g, ' '))).toEqual([
    'Live for 1.5 s. Ctrl-C stops the run.',
    ` app-1 ${'█'.repeat(20)} 10/10 lent 50 waiting`,
    ' app-2 down 1 kill',
    ' orders 1,200 CONFIRMED, 3 HOLD',
    ' outbox 3 rows waiting',
    ' provider 1 call in flight',
  ]);
});

test("a learner's state names neither steer the terminal nor wrap", () => {
  const lines = dashboard({ ...snapshot, states: new Map([['\x1b[2J\n'.repeat(40), 1]]) }, 40);
  expect(lines.join('')).not.toMatch(/\p{Cc}/u);
  expect(Math.max(...lines.map(({ length }) => length))).toBeLessThan(40);
});
