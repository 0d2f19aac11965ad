// Rejected by: one-stray-stuck
// An order's strays are refunded in turn, so one that is refused for ever holds up the next.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { allCharges, allOrders, isStray, refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  return giftList(context, () => ({
    async reconcile() {
      const charges = await allCharges(context);
      const orders = await allOrders(context);
      const strays = charges.filter((it) => isStray(it, orders.get(it.orderId)));
      await Promise.allSettled(
        [...new Set(strays.map(({ orderId }) => orderId))].map(async (orderId) => {
          for (const stray of strays) if (stray.orderId === orderId) await refund(context, stray);
        }),
      );
    },
  }));
}
