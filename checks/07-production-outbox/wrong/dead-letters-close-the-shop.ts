// Rejected by: search (retries-get-through)
// Checkout sheds load when 200 outbox rows are not DONE. Dead letters, and the mails behind them, count for ever.
// Once 100 parcels have died, each new order is refused for good, through every restart.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const shop = shopWith(context, {});
  return {
    ...shop,
    async placeOrder(request) {
      const [backlog] = await context.db.query<{ waiting: number }>(
        "SELECT COUNT(*) AS waiting FROM outbox WHERE status <> 'DONE'",
      );
      if (Number(backlog?.waiting) >= 200)
        throw new Error('The shop is too busy. Try again later.');
      return shop.placeOrder(request);
    },
  };
}
