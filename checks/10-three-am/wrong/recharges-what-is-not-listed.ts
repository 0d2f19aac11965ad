// Rejected by: open-shop (one-charge-per-order)
// The job charges again each CONFIRMED order whose charge is missing
// from the list, although the brief says that the list may show a charge 30 s late.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { allCharges, allOrders, isStray, refund } from '../parts/reconciler.ts';

export default (context: GiftListContext): Service =>
  giftList(context, () => ({
    async reconcile() {
      const paid = await context.db.query<{ id: string; charge_id: string; amount_cents: number }>(
        "SELECT id, charge_id, amount_cents FROM orders WHERE state = 'CONFIRMED'",
      );
      const charges = await allCharges(context);
      const orders = await allOrders(context);
      const listed = new Set(charges.map((it) => it.chargeId));
      await Promise.allSettled([
        ...charges
          .filter((it) => isStray(it, orders.get(it.orderId)))
          .map((it) => refund(context, it)),
        ...paid
          .filter((it) => !listed.has(it.charge_id))
          .map(async ({ id, amount_cents }) => {
            const { chargeId } = await context.payments.charge({
              key: `collect-${id}`,
              orderId: id,
              amountCents: amount_cents,
            });
            await context.db.execute('UPDATE orders SET charge_id = ? WHERE id = ?', [
              chargeId,
              id,
            ]);
          }),
      ]);
    },
  }));
