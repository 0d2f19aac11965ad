// Rejected by: last-attempt (dead-letters-are-handled)
// A ticket commits with its dead letter. The flag, being harmless to repeat, is set afterwards.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  return shopWith(context, {
    async deadLetter(message, reason) {
      const isDead = await db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return false;
        if (message.type === 'ship') await onDead(tx, message);
        return true;
      });
      if (isDead && message.type === 'mail') await onDead(db, message);
    },
  });
}
