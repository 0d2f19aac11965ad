// Rejected by: search (no-early-death)
// A mail that died in an outage is taken for a bounce, and that customer is never mailed again.
import { DeclinedError, type Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    async send(message) {
      if (message.type === 'mail' && message.attempts === 0) {
        const bounced = await context.db
          .query('SELECT id FROM orders WHERE email = ? AND mail_failed = 1', [
            JSON.parse(message.payload).email,
          ])
          .catch(() => []);
        if (bounced.length > 0) throw new DeclinedError('the address is suppressed');
      }
      return send(context, message);
    },
  });
}
