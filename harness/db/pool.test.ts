import { Pool } from 'tarn';
import { expect, test } from 'vitest';
import { asLongAsTarn } from './pool.ts';

async function turnsUntil(promise) {
  let [turns, isDone] = [0, false];
  promise.then(() => {
    isDone = true;
  });
  for (; !isDone; turns++) await undefined;
  return turns;
}

test('a connection that was set aside is lent no sooner and no later than tarn lends one', async () => {
  const tarn = new Pool({ min: 1, max: 1, create: async () => ({}), destroy() {} });
  const connection = await tarn.acquire().promise;
  tarn.release(connection);
  expect(await turnsUntil(asLongAsTarn())).toBe(await turnsUntil(tarn.acquire().promise));
  tarn.release(connection);
  await tarn.destroy();
});
