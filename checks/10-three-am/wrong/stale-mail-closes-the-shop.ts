// Rejected by: search (only-payments-loses-a-sale)
// A health check turns guests away while old mail waits, so the mailer's outage becomes the shop's.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';

export default function createService(context: GiftListContext): Service {
  const shop = giftList(context, () => ({}));
  let isUnhealthy = false;
  context.every(20_000, async () => {
    isUnhealthy = false;
    const stale = await context.db.query(
      "SELECT id FROM outbox WHERE status = 'PENDING' AND created_at < ? LIMIT 5",
      [Date.now() - 360_000],
    );
    isUnhealthy = stale.length === 5;
  });
  return {
    async placeOrder(request) {
      if (isUnhealthy) throw new Error('The outbox is stale.');
      return shop.placeOrder(request);
    },
  };
}
