// Rejected by: search (confirmed-stays-paid)
// It takes a HOLD of 5 minutes for dead and refunds it unclaimed, so a repeat can still confirm it.
// Only deep finds it. A long fault must end just before that repeat, and not before the sweeper.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const { db, payments, every } = context;
  every(30_000, async function refundOldHolds() {
    const holds = await db.query<{ id: string }>(
      "SELECT id FROM orders WHERE state = 'HOLD' AND created_at < ?",
      [Date.now() - 300_000],
    );
    for (const { id } of holds) {
      const { chargeId } = (await payments.lookup(id)) ?? {};
      if (chargeId) await payments.refund({ key: `refund-${chargeId}`, chargeId });
    }
  });
  return createSolution(context);
}
