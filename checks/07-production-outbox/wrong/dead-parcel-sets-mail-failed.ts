// Rejected by: dead-letters (dead-letters-are-handled)
// Every dead letter sets mail_failed, also that of a parcel whose mail was never tried.
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) =>
  shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return;
        const { orderId } = JSON.parse(message.payload);
        await tx.execute('UPDATE orders SET mail_failed = 1 WHERE id = ?', [orderId]);
        if (message.type === 'ship')
          await tx.execute('INSERT INTO tickets (order_id) VALUES (?)', [orderId]);
      }),
  });
