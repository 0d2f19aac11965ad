// Rejected by: last-attempt (dead-letters-are-handled)
// Step 3 added a second way to DEAD, and step 4 fenced only the first.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith, unfenced } from '../parts/shop.ts';

const LIMITS = { ship: 8, mail: 4 };

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  return shopWith(context, {
    async begin(message) {
      if (message.attempts < LIMITS[message.type]) {
        return fenced(db, message, 'attempts = attempts + 1');
      }
      await db.transaction(async (tx) => {
        await unfenced(tx, message, MARK_DEAD, 'out of attempts');
        await onDead(tx, message);
      });
      return false;
    },
  });
}
