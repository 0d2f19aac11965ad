// Rejected by: clean-stop (stops-end)
// After the drain it waits until no row is PENDING, though it no longer claims any.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { afterTheDrain } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return afterTheDrain(context, async () => {
    const sql = "SELECT id FROM outbox WHERE status = 'PENDING' LIMIT 1";
    while ((await context.db.query(sql)).length > 0) await context.sleep(1000);
  });
}
