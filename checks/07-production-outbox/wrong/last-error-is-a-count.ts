// Rejected by: last-error
// last_error holds only the number of attempts, which does not tell a decline from an outage.
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) =>
  shopWith(context, {
    deadLetter: (message) =>
      context.db.transaction(
        async (tx) =>
          (await fenced(
            tx,
            message,
            MARK_DEAD,
            `gave up after ${message.attempts + 1} attempts`,
          )) && onDead(tx, message),
      ),
  });
