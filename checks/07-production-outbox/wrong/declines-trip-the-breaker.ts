// Rejected by: search (no-early-death)
// After five declined parcels in a row it takes the carrier for gone, and for a minute gives up
// every parcel without a call. Good orders in that minute never get theirs.
import { DeclinedError } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) => {
  let declines = 0;
  let openUntil = 0;
  return shopWith(context, {
    async send(message) {
      if (message.type !== 'ship') return send(context, message);
      if (Date.now() < openUntil) throw new DeclinedError('the carrier takes no parcels');
      try {
        await send(context, message);
        declines = 0;
      } catch (error) {
        if (error instanceof DeclinedError && ++declines >= 5) openUntil = Date.now() + 60_000;
        throw error;
      }
    },
  });
};
