// Rejected by: repair (strays-are-refunded)
// Each pass of the repair reads pages for at most 90 s, and the next pass starts again at page one.
// On a long ledger with slow but healthy calls, the strays on the last pages are never refunded.
import type { Charge, Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';
import { reconciler } from '../parts/reconciler.ts';

export default function createService(context: GiftListContext): Service {
  async function charges(): Promise<Charge[]> {
    const deadline = Date.now() + 90_000;
    const standing: Charge[] = [];
    let cursor: string | undefined;
    do {
      const page = await context.payments.list(cursor);
      standing.push(...page.charges.filter(({ refunded }) => !refunded));
      cursor = page.next;
    } while (cursor && Date.now() < deadline);
    return standing;
  }
  return giftList(context, () => ({ reconcile: reconciler(context, { charges }) }));
}
