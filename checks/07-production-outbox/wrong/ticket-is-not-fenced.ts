// Rejected by: stale-worker (dead-letters-are-handled)
// The UPDATE names its claim, but the ticket is opened whether or not it matched.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  return shopWith(context, {
    deadLetter: (message, reason) =>
      db.transaction(async (tx) => {
        await fenced(tx, message, MARK_DEAD, reason);
        await onDead(tx, message);
      }),
  });
}
