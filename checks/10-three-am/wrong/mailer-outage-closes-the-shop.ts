// Rejected by: trouble-elsewhere
// While a mail keeps failing, checkout turns every new order away.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';

export default (context: GiftListContext): Service => {
  const shop = giftList(context, () => ({}));
  let isBehind = false;
  context.every(5000, async () => {
    isBehind =
      (
        await context.db.query(
          "SELECT id FROM outbox WHERE status = 'PENDING' AND attempts > 3 LIMIT 1",
        )
      ).length > 0;
  });
  return {
    async placeOrder(request) {
      if (
        isBehind &&
        (await context.db.query('SELECT id FROM orders WHERE id = ?', [request.orderId])).length ===
          0
      )
        throw new Error('The outbox is behind. Try again later.');
      return shop.placeOrder(request);
    },
  };
};
