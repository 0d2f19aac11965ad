// Rejected by: search (dead-letters-are-handled)
// A job revives day-old dead parcels that were not declined,
// so they get more calls and a second ticket, or ship after support has dealt with them.
import type { ShippingContext } from 'txlings/shipping';
import { shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) => {
  context.every(3_600_000, async () => {
    await context.db.execute(
      `UPDATE outbox SET status = 'PENDING', attempts = 0, locked_until = 0
      WHERE status = 'DEAD' AND type = 'ship' AND last_error LIKE '%Unavailable%' AND run_at < ?`,
      [Date.now() - 86_400_000],
    );
  });
  return shopWith(context, {});
};
