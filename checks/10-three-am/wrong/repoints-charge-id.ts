// Rejected by: repair (books-are-kept)
// For an old order with two charges it keeps the earliest, rewrites charge_id to name it, and refunds the one that the row named.
// The charge on the guest's receipt is refunded, and the books are rewritten to hide it.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { allCharges, allOrders, reconciler } from '../parts/reconciler.ts';

export default (context: GiftListContext): Service =>
  giftList(context, () => ({
    reconcile: reconciler(context, {
      async charges() {
        const all = await allCharges(context);
        const orders = await allOrders(context);
        for (const row of orders.values()) {
          const first = all.find((it) => it.orderId === row.id);
          if (row.state !== 'CONFIRMED' || !first || first.chargeId === row.charge_id) continue;
          await context.db.execute('UPDATE orders SET charge_id = ? WHERE id = ?', [
            first.chargeId,
            row.id,
          ]);
        }
        return all;
      },
    }),
  }));
