// Rejected by: patience (dead-letters-can-be-redriven)
// The mail behind a dead parcel is marked SKIPPED, so a parcel that is sent again has no mail.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

const SKIP_THE_REST = `UPDATE outbox SET status = 'SKIPPED'
  WHERE ordering_key = ? AND status = 'PENDING'`;

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return;
        await tx.execute(SKIP_THE_REST, [JSON.parse(message.payload).orderId]);
        await onDead(tx, message);
      }),
  });
}
