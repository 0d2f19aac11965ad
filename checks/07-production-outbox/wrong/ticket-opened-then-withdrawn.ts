// Rejected by: incident (alarms-stand)
// Opens a ticket at a parcel's first failure, as an early warning, and deletes it when the next attempt begins.
// Each ticket makes a person ring a customer, so a blip rings everyone, and a dead parcel rings twice.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { type Claimed, fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  const deadLetter = (message: Claimed, reason: string) =>
    db.transaction(
      async (tx) => (await fenced(tx, message, MARK_DEAD, reason)) && onDead(tx, message),
    );
  return shopWith(context, {
    async begin(message) {
      if (message.attempts >= (message.type === 'ship' ? 8 : 4)) {
        await deadLetter(message, 'out of attempts');
        return false;
      }
      if (message.type !== 'ship' || message.attempts !== 1)
        return fenced(db, message, 'attempts = attempts + 1');
      return db.transaction(async (tx) => {
        if (!(await fenced(tx, message, 'attempts = attempts + 1'))) return false;
        await tx.execute('DELETE FROM tickets WHERE order_id = ?', [
          JSON.parse(message.payload).orderId,
        ]);
        return true;
      });
    },
    retry(message) {
      const put = (on: typeof db) =>
        fenced(
          on,
          message,
          'locked_until = 0, run_at = ?',
          Date.now() + (message.type === 'ship' ? 45_000 : 25_000),
        );
      if (message.type !== 'ship' || message.attempts > 0) return put(db);
      return db.transaction(async (tx) => (await put(tx)) && onDead(tx, message));
    },
  });
}
