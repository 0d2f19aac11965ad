// Rejected by: search (one-parcel-per-order)
// A refusal means that nothing happened, so after a refused sixth attempt it takes a new key.
// If the first call shipped and only its reply was lost, the order gets two parcels.

import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, send, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    send: (message) =>
      send(context, { ...message, key: JSON.parse(message.payload).key ?? message.key }),
    retry(message, reason) {
      const { attempts, key, payload, type } = message;
      const isWedged = attempts === 5 && reason.includes('UnavailableError');
      const next = isWedged ? JSON.stringify({ ...JSON.parse(payload), key: `${key}-b` }) : payload;
      const runAt = Date.now() + (type === 'ship' ? 45_000 : 25_000);
      return fenced(context.db, message, 'locked_until = 0, run_at = ?, payload = ?', runAt, next);
    },
  });
}
