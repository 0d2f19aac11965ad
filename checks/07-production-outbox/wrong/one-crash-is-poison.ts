// Rejected by: one-crash (no-early-death)
// A message that was begun and never reported is taken for the killer.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { MARK_DEAD, onDead, shopWith, unfenced } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  return shopWith(context, {
    async begin(message) {
      const [row] = await db.query('SELECT last_error FROM outbox WHERE id = ?', [message.id]);
      if (row?.last_error !== 'begun')
        return unfenced(db, message, "attempts = attempts + 1, last_error = 'begun'");
      await db.transaction((tx) =>
        unfenced(tx, message, MARK_DEAD, 'poison').then(() => onDead(tx, message)),
      );
      return false;
    },
    retry: (message, reason) =>
      unfenced(
        db,
        message,
        'last_error = ?, locked_until = 0, run_at = ?',
        reason,
        Date.now() + 45_000,
      ),
  });
}
