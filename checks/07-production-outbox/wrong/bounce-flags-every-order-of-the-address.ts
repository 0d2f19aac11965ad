// Rejected by: dead-letters (dead-letters-are-handled)
// One dead mail flags all of the customer's orders, also those whose mail went out.

import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return;
        await onDead(tx, message);
        if (message.type === 'ship') return;
        const { email } = JSON.parse(message.payload);
        await tx.execute('UPDATE orders SET mail_failed = 1 WHERE email = ?', [email]);
      }),
  });
}
