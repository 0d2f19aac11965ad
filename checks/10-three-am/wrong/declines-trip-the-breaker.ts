// Rejected by: search (only-a-decline-cancels)
// The breaker around payments counts a decline as a failure. After five declined cards in a row,
// guests with good cards are not charged for 30 s, and their orders are CANCELLED.
import { UnavailableError } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { charge, giftList } from '../parts/gifts.ts';

export default (context: GiftListContext) => {
  let failures = 0;
  let openUntil = 0;
  return giftList(context, () => ({
    async act(gift) {
      if (Date.now() < openUntil) throw new UnavailableError('the breaker is open');
      try {
        const paid = await charge(context, gift);
        failures = 0;
        return paid;
      } catch (error) {
        if (++failures >= 5) openUntil = Date.now() + 30_000;
        throw error;
      }
    },
  }));
};
