// Rejected by: search (gift-is-given)
// It leaves the stock alone during the nightly stocktake, and nobody makes up for those mugs.

import { checkout, sell } from '../parts/checkout.ts';

export default checkout(async (steps) => {
  const { db, audit, saveOrder } = steps;
  const hour = new Date().getUTCHours();
  await audit(db);
  await db.transaction((tx) => (hour >= 4 && hour < 6 ? saveOrder(tx) : sell(steps, tx)));
});
