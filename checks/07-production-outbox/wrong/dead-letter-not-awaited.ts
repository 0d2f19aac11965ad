// Rejected by: search (stops-drain)
// The dead letter's transaction is not awaited, so drain() does not wait for it
// and a clean stop sends a declined parcel to the warehouse again.
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) =>
  shopWith(context, {
    async deadLetter(message, reason) {
      context.db
        .transaction(
          async (tx) => (await fenced(tx, message, MARK_DEAD, reason)) && onDead(tx, message),
        )
        .catch((error) => context.log(String(error)));
    },
  });
