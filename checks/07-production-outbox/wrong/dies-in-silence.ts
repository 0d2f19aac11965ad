// Rejected by: dead-letters (dead-letters-are-handled)
// A dead letter is a line in the log.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { MARK_DEAD, shopWith, unfenced } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  return shopWith(context, {
    deadLetter: (message, reason) => {
      context.log(`giving up on ${message.id}`);
      return unfenced(db, message, MARK_DEAD, reason);
    },
  });
}
