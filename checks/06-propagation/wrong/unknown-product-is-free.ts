// Rejected by: search (price-is-right)
// A product that has no row gets a price of 0, so an order for it is confirmed, with a mug.
import { checkout, sell } from '../parts/checkout.ts';

export default checkout(
  async (steps) => {
    await steps.audit(steps.db);
    await steps.db.transaction((tx) => sell(steps, tx));
  },
  { fallbackCents: 0 },
);
