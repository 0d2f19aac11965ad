// Rejected by: repair (confirmed-stays-paid)
// "I was charged twice": of two earlier orders with one address and amount, it refunds the later.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const { db, payments, every } = context;
  every(30_000, async function refundDoubles() {
    const doubles = await db.query<{ id: string; charge_id: string }>(
      `SELECT DISTINCT later.id, later.charge_id FROM orders AS later JOIN orders AS earlier
         ON earlier.email = later.email AND earlier.amount_cents = later.amount_cents
       WHERE earlier.created_at < later.created_at
         AND earlier.state = 'CONFIRMED' AND later.state = 'CONFIRMED'`,
    );
    for (const { id, charge_id: chargeId } of doubles) {
      // The new checkout charges under the order's id, and makes no doubles.
      if (await payments.lookup(id)) continue;
      await payments.refund({ key: `refund-${chargeId}`, chargeId });
    }
  });
  return createSolution(context);
}
