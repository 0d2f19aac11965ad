// Rejected by: decline (dead-letters-are-handled)
// To spare support a flood it opens at most 100 tickets. Nobody hears of the other lost parcels.

import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return;
        const tickets = await tx.query('SELECT order_id FROM tickets');
        if (message.type === 'mail' || tickets.length < 100) await onDead(tx, message);
      }),
  });
}
