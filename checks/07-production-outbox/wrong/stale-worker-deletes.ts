// Rejected by: stale-worker (stale-workers-change-nothing)
// A delivered row is deleted with no fence,
// so a worker that wakes after its lease removes a row that another holds.
import type { ShippingContext } from 'txlings/shipping';
import { shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) =>
  shopWith(context, {
    finish: (message) => context.db.execute('DELETE FROM outbox WHERE id = ?', [message.id]),
  });
