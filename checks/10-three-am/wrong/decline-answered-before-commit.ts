// Rejected by: search (receipts-are-true)
// After a decline the guest is told 'cancelled', even if the UPDATE failed and the row is still on HOLD.

import type { Service } from 'txlings';
import { DeclinedError } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { charge, giftList } from '../parts/gifts.ts';

export default (context: GiftListContext): Service => {
  const declined = new Set<string>();
  const shop = giftList(context, () => ({
    act: (gift) =>
      charge(context, gift).catch((error) => {
        if (error instanceof DeclinedError) declined.add(gift.orderId);
        throw error;
      }),
  }));
  return {
    async placeOrder(request) {
      const receipt = await shop.placeOrder(request);
      return declined.delete(request.orderId) ? { status: 'cancelled' } : receipt;
    },
  };
};
