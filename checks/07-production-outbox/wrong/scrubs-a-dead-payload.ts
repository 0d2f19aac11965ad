// Rejected by: patience (dead-letters-can-be-redriven)
// A dead letter is emptied of personal data, and so can never be sent again.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        const hasDied = await fenced(tx, message, `${MARK_DEAD}, payload = '{}'`, reason);
        if (hasDied) await onDead(tx, message);
      }),
  });
}
