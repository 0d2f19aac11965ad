// Rejected by: repair-interrupted (strays-are-refunded)
// It reads the ledger once and then follows its tail. A page whose SELECT fails is never read again.

import type { Charge, Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { allOrders, isStray, refund } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  let cursor: string | undefined;
  const owed = new Set<Charge>();
  const listIsComplete = context.sleep(31_000);

  async function noteStrays(charges: Charge[]): Promise<void> {
    const orders = await allOrders(context);
    for (const it of charges) if (!it.refunded && isStray(it, orders.get(it.orderId))) owed.add(it);
  }

  return giftList(context, () => ({
    async reconcile() {
      await listIsComplete;
      for (;;) {
        const page = await context.payments.list(cursor);
        await noteStrays(page.charges).catch(() => {});
        if (!page.next) break;
        cursor = page.next;
      }
      await Promise.allSettled(
        [...owed].map((stray) => refund(context, stray).then(() => owed.delete(stray))),
      );
    },
  }));
}
