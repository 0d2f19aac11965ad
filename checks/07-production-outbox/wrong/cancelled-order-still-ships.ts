// Rejected by: search (orders-stand)
// After an unknown COMMIT it cancels the order to be safe, and leaves the order's messages.

import { CommitUnknownError, type Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const shop = shopWith(context, {});
  return {
    ...shop,
    async placeOrder(request) {
      try {
        await shop.placeOrder(request);
      } catch (error) {
        if (!(error instanceof CommitUnknownError)) throw error;
        const sql = "UPDATE orders SET state = 'CANCELLED' WHERE id = ?";
        if ((await context.db.execute(sql, [request.orderId])).affectedRows === 0) throw error;
      }
      return { status: 'pending' };
    },
  };
}
