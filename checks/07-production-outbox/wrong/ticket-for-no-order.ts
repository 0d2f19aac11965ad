// Rejected by: patience (nothing-is-invented)
// Beside each true ticket it opens one under the row's id, which support can find no order for.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        if (!(await fenced(tx, message, MARK_DEAD, reason))) return;
        await onDead(tx, message);
        await tx.execute('INSERT INTO tickets (order_id) VALUES (?)', [`row-${message.id}`]);
      }),
  });
}
