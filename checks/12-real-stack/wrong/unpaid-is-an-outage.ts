// Rejected by: unpaid (a card that needs its holder is answered 402)
// It reads the status, and answers 500, so the caller sends again for ever.

import { confirm, finish, hearDrops, open, pool, serve, startRelay } from '../parts/shop.ts';

hearDrops();
startRelay();
serve(async (order) => {
  await open(pool, order);
  if ((await confirm(order)) !== 'succeeded') throw new Error('not paid');
  await finish(order);
});
