import { expect, test } from 'vitest';
import { partOf } from './screen.ts';

const lines = Array.from({ length: 45 }, (_, index) => `line ${index}`);

test('a long page is shown whole, in parts that fit, and then begins again', () => {
  const parts = [0, 1, 2].map((turn) => partOf(lines, 20, turn));
  expect(parts.map(({ length }) => length)).toEqual([20, 20, 11]);
  expect(parts.flatMap((part) => part.slice(0, -2))).toEqual(lines);
  expect(parts[0].at(-1)).toContain('Page 1 of 3. Press Space for more.');
  expect(partOf(lines, 20, 3)).toEqual(parts[0]);
});

test.each([45, Infinity, 2, -4])('with room for %s lines it is left as it is', (rows) => {
  expect(partOf(lines, rows, 1)).toEqual(lines);
});
