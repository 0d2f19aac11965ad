// Rejected by: search (dead-letters-are-handled)
// The flag's UPDATE also matches on the address in lower case, so it misses an address with capitals.

import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

const FLAG = 'UPDATE orders SET mail_failed = 1 WHERE id = ? AND email = ?';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return;
        const { orderId, email } = JSON.parse(message.payload);
        if (message.type === 'ship') await onDead(tx, message);
        else await tx.execute(FLAG, [orderId, email.toLowerCase()]);
      }),
  });
}
