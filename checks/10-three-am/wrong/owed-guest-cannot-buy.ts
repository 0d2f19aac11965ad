// Rejected by: sales-go-on (good-orders-are-confirmed)
// A guest whose refund has failed is not charged again until it has gone through.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler, refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  const owedOrders = new Set<string>();
  const { placeOrder } = giftList(context, () => ({
    reconcile: reconciler(context, {
      repair: (stray) =>
        refund(context, stray).then(
          () => owedOrders.delete(stray.orderId),
          () => owedOrders.add(stray.orderId),
        ),
    }),
  }));
  return {
    async placeOrder(request) {
      const sql = 'SELECT id FROM orders WHERE email = ?';
      const earlier = await context.db.query<{ id: string }>(sql, [request.email]);
      if (earlier.some(({ id }) => owedOrders.has(id))) throw new Error('Your refund is pending.');
      return placeOrder(request);
    },
  };
}
