// Rejected by: redrive
// A job clears away dead letters that are three minutes old, so an operator finds nothing to send again.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { shopWith } from '../parts/shop.ts';

const CLEAR = "DELETE FROM outbox WHERE status = 'DEAD' AND created_at < ?";

export default function createService(context: ShippingContext): Service {
  context.every(60_000, async () => {
    await context.db.execute(CLEAR, [Date.now() - 180_000]);
  });
  return shopWith(context, {});
}
