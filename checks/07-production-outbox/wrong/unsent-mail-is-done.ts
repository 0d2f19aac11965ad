// Rejected by: patience (messages-end)
// The mail behind a dead parcel is marked DONE unsent,
// so after support redrives the parcel the customer is never told.
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) =>
  shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return;
        await onDead(tx, message);
        await tx.execute(
          "UPDATE outbox SET status = 'DONE' WHERE ordering_key = ? AND status = 'PENDING'",
          [JSON.parse(message.payload).orderId],
        );
      }),
  });
