// Rejected by: incident (books-are-kept)
// When it undoes an order it also zeroes the row's amount and blanks its address, so a guest who was
// charged and refunded has no record of either.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  return giftList(context, () => ({
    async undo({ orderId }) {
      const paid = await context.payments.cancel(orderId);
      if (paid && !paid.refunded) await refund(context, paid);
      await context.db.execute("UPDATE orders SET amount_cents = 0, email = '' WHERE id = ?", [
        orderId,
      ]);
    },
  }));
}
