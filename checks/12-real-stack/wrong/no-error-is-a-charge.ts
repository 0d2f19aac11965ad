// Rejected by: unpaid (nothing is claimed early)
// Stripe answers 200 for a card that needs 3-D Secure, too.

import { confirm, finish, hearDrops, open, pool, serve, startRelay } from '../parts/shop.ts';

hearDrops();
startRelay();
serve(async (order) => {
  await open(pool, order);
  await confirm(order);
  await finish(order);
});
