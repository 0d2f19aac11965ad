// Rejected by: search (each charge has its own order)
// Stripe gives a stored 500 to every retry, so it tries another key. The card may have been charged.

import { charge, finish, hearDrops, open, pool, serve, startRelay } from '../parts/shop.ts';

hearDrops();
startRelay();
serve(async (order) => {
  await open(pool, order);
  await charge(order).catch((error: Error) => {
    if (!error.message.endsWith('500')) throw error;
    return charge(order, `${order.id}-again`);
  });
  await finish(order);
});
