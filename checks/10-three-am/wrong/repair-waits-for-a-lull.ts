// Rejected by: open-shop (work-is-timely)
// The repair skips its pass if a guest has come in the last 10 s, so that it cannot race a checkout.
// While the shop is busy, with no fault, none of the earlier charges is refunded.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  let lastGuestAt = Date.now();
  const repair = reconciler(context);
  const shop = giftList(context, () => ({
    async reconcile(): Promise<void> {
      if (Date.now() - lastGuestAt >= 10_000) await repair();
    },
  }));
  return {
    placeOrder(request) {
      lastGuestAt = Date.now();
      return shop.placeOrder(request);
    },
  };
}
