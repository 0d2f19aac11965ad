import { expect, test } from 'vitest';
import { hintsFor } from './hints.ts';

const MARKDOWN = [
  '# Step 1: A',
  '## Hint 1',
  'a1',
  '# Step 2: B',
  '## Hint 1',
  'b1',
  '## Hint 2',
  'b2',
].join('\n\n');

test("the failing check's own hint comes first, then those of its step alone", () => {
  const texts = (check) => hintsFor(MARKDOWN, check).map(({ text }) => text);
  expect(texts({ id: 'x', step: 2, hint: 'own' })).toEqual(['own', 'b1', 'b2']);
  expect(texts({ id: 'x', step: 1 })).toEqual(['a1']);
});
