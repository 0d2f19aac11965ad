// Rejected by: search (strays-are-refunded)
// The repair runs only off-peak, from 22:00 to 06:00, so a service that starts by day keeps the
// guests' money for up to 16 hours.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  const pass = reconciler(context);
  return giftList(context, () => ({
    async reconcile() {
      const hour = new Date().getUTCHours();
      if (hour >= 22 || hour < 6) await pass();
    },
  }));
}
