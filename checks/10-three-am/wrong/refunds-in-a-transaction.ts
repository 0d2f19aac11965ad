// Rejected by: open-shop
// Each refund holds a connection, which only matters while a rush meets the backlog.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler, refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  return giftList(context, () => ({
    reconcile: reconciler(context, {
      repair: (stray) => context.db.transaction(() => refund(context, stray)),
    }),
  }));
}
