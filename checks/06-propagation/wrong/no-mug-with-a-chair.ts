// Rejected by: load (gift-is-given)
// A chair goes by freight, with no parcel to put a mug in, so its new customer gets none.
import type { Context, Service } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

const withGift = checkout(async (steps) => {
  await steps.audit(steps.db);
  await steps.db.transaction((tx) => sell(steps, tx));
});

const byFreight = checkout(async ({ db, audit, saveOrder }) => {
  await audit(db);
  await db.transaction(saveOrder);
});

export default function createService(context: Context): Service {
  const [parcel, freight] = [withGift(context), byFreight(context)];
  return {
    placeOrder: (request) => (request.sku === 'chair' ? freight : parcel).placeOrder(request),
  };
}
