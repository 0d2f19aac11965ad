// Rejected by: redrive (messages-end)
// A parcel that has a ticket is left to support, so a redrive marks it DONE and ships nothing.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    async send(message) {
      const { orderId } = JSON.parse(message.payload);
      const tickets = await context.db.query('SELECT 1 FROM tickets WHERE order_id = ?', [orderId]);
      if (message.type === 'mail' || tickets.length === 0) await send(context, message);
    },
  });
}
