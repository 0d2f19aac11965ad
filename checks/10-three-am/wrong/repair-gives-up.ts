// Rejected by: search (strays-are-refunded)
// After 12 failed passes in a row the repair switches itself off, until the next restart.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  const pass = reconciler(context);
  let failuresInARow = 0;
  return giftList(context, () => ({
    async reconcile() {
      if (failuresInARow >= 12) return;
      failuresInARow++;
      await pass();
      failuresInARow = 0;
    },
  }));
}
