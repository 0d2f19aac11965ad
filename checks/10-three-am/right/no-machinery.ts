// Neither the supplied saga nor an outbox. A stale order is simply CANCELLED, and reconciliation
// refunds whatever was charged for it, however late. A mail is owed while `updated_at` is 0.

import type { Receipt, Service } from 'txlings';
import { DeclinedError } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { insertOnce } from 'txlings/order-desk';
import type { SagaOrder } from 'txlings/saga';
import { charge, giftFor, purgeLater, thank } from '../parts/gifts.ts';
import { reconciler } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  const { db, every } = context;

  async function settle(id: string, state: string, chargeId: string | null): Promise<void> {
    await db.execute("UPDATE orders SET state = ?, charge_id = ? WHERE id = ? AND state = 'HOLD'", [
      state,
      chargeId,
      id,
    ]);
  }

  every(20_000, reconciler(context));
  every(5000, async () => {
    const stale = await db.query<{ id: string }>(
      "SELECT id FROM orders WHERE state = 'HOLD' AND created_at < ?",
      [Date.now() - 30_000],
    );
    for (const { id } of stale) await settle(id, 'CANCELLED', null);
  });
  every(10_000, async () => {
    const owed = await db.query<SagaOrder>(
      "SELECT id AS orderId, email FROM orders WHERE state = 'CONFIRMED' AND updated_at = 0",
    );
    await Promise.allSettled(
      owed.map(async (gift) => {
        await thank(context, gift);
        await db.execute('UPDATE orders SET updated_at = ? WHERE id = ?', [
          Date.now(),
          gift.orderId,
        ]);
      }),
    );
  });

  return {
    async placeOrder(request): Promise<Receipt> {
      const gift = await giftFor(context, request);
      const { orderId: id, email, amountCents } = gift;
      await insertOnce(db, 'orders', {
        id,
        email,
        amount_cents: amountCents,
        state: 'HOLD',
        created_at: Date.now(),
        updated_at: 0,
      });
      try {
        await settle(id, 'CONFIRMED', (await charge(context, gift)).chargeId);
      } catch (error) {
        if (!(error instanceof DeclinedError)) throw error;
        await settle(id, 'CANCELLED', null);
      }
      const [order] = await db.query<{ state: string }>('SELECT state FROM orders WHERE id = ?', [
        id,
      ]);
      if (order?.state !== 'CONFIRMED') return { status: 'cancelled' };
      purgeLater(context, gift);
      return { status: 'confirmed' };
    },
  };
}
