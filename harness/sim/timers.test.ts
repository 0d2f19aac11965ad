import { expect, test } from 'vitest';
import { Timers } from './timers.ts';

test('timers fire by their time, then in the order in which they were set', () => {
  const timers = new Timers();
  const fired = [];
  const set = (name, ms) => timers.set(ms, () => fired.push(`${name} at ${timers.now}`));
  set('a', 5.9);
  set('cancelled', 2).cancel();
  set('b', 5);
  set('c', 0);
  timers.set(4, () => set('from a timer', 0));
  set('cancelled', 9).cancel();
  for (let steps = 0; steps < 9; steps++) timers.fireNext();
  expect(fired).toEqual(['c at 0', 'a at 5', 'b at 5', 'from a timer at 5']);
  expect(timers.now).toBe(5);
});
