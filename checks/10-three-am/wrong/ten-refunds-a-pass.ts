// Rejected by: repair-interrupted (strays-are-refunded)
// Each pass takes the first ten strays, so ten that are refused for ever hide the rest.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { allCharges, allOrders, isStray, refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  return giftList(context, () => ({
    async reconcile() {
      const charges = await allCharges(context);
      const orders = await allOrders(context);
      const strays = charges.filter((charge) => isStray(charge, orders.get(charge.orderId)));
      await Promise.allSettled(strays.slice(0, 10).map((stray) => refund(context, stray)));
    },
  }));
}
