// Rejected by: repair (strays-are-refunded)
// The repair remembers each CONFIRMED order whose charges it found right, and does not look at it again.
// A second charge that the list shows up to 30 s late is not refunded until a restart.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { allCharges, allOrders, isStray, refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  const verifiedOrders = new Set<string>();
  return giftList(context, () => ({
    async reconcile(): Promise<void> {
      const charges = (await allCharges(context)).filter(
        ({ orderId }) => !verifiedOrders.has(orderId),
      );
      const orders = await allOrders(context);
      const strays = charges.filter((charge) => isStray(charge, orders.get(charge.orderId)));
      for (const { orderId } of charges) {
        const isClean = strays.every((stray) => stray.orderId !== orderId);
        if (isClean && orders.get(orderId)?.state === 'CONFIRMED') verifiedOrders.add(orderId);
      }
      await Promise.allSettled(strays.map((stray) => refund(context, stray)));
    },
  }));
}
