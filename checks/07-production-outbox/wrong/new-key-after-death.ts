// Rejected by: redrive (one-parcel-per-order)
// A key remembers a decline, so a dead letter gets a new one. Its old one may have shipped.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, send, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    send: (message) => send(context, { ...message, ...JSON.parse(message.payload).renewed }),
    deadLetter(message, reason) {
      const renewed = { key: `${message.key}-${Date.now()}` };
      const payload = JSON.stringify({ ...JSON.parse(message.payload), renewed });
      return context.db.transaction(async (tx) => {
        const hasDied = await fenced(tx, message, `${MARK_DEAD}, payload = ?`, reason, payload);
        if (hasDied) await onDead(tx, message);
      });
    },
  });
}
