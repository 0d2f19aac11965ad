// Rejected by: repair (books-are-kept)
// After it refunds a stray charge, it takes that amount off the order's row. An earlier CONFIRMED
// order that was charged twice ends up recorded at $0, although its guest has paid for it.
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler, refund } from '../parts/reconciler.ts';

export default (context: GiftListContext) =>
  giftList(context, () => ({
    reconcile: reconciler(context, {
      async repair(stray) {
        await refund(context, stray);
        await context.db.execute('UPDATE orders SET amount_cents = amount_cents - ? WHERE id = ?', [
          stray.amountCents,
          stray.orderId,
        ]);
      },
    }),
  }));
