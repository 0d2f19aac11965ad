// Rejected by: patience (dead-letters-can-be-redriven)
// A dead letter's payload is put in an envelope for support, where no redrive looks for it.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter(message, reason) {
      const envelope = JSON.stringify({ reason, original: JSON.parse(message.payload) });
      const assignments = `${MARK_DEAD}, payload = ?`;
      return context.db.transaction(
        async (tx) =>
          (await fenced(tx, message, assignments, reason, envelope)) && onDead(tx, message),
      );
    },
  });
}
