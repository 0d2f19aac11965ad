// Rejected by: search (strays-are-refunded)
// The repair purges a page before it refunds. While the cache is down, the shop keeps the money.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler, refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  return giftList(context, () => ({
    reconcile: reconciler(context, {
      async repair(stray) {
        await context.cache.purge(stray.orderId);
        await refund(context, stray);
      },
    }),
  }));
}
