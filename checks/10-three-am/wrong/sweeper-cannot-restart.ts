// Rejected by: search (orders-settle)
// Sweeps at start and after trouble, and stops once 3 minutes were clean. The handle is not cleared, so `??=` never starts it again.
// Any order that meets a fault after that stays on HOLD, charged and unthanked, until the next deploy.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';

export default function createService(context: GiftListContext): Service {
  let busyAt = Date.now();
  let sweeper: ReturnType<GiftListContext['every']> | undefined;
  let start = (): void => {};
  const every: GiftListContext['every'] = (ms, job) => {
    if (ms !== 5000) return context.every(ms, job); // only the saga's sweeper is made lazy
    start = () => {
      sweeper ??= context.every(ms, async () => {
        await job();
        const open = await context.db.query(
          "SELECT id FROM orders WHERE state IN ('HOLD', 'CANCELLING') LIMIT 1",
        );
        if (open.length > 0) busyAt = Date.now();
        else if (Date.now() - busyAt > 180_000) sweeper?.stop();
      });
    };
    start();
    return { wake: () => sweeper?.wake(), stop: () => sweeper?.stop() };
  };
  const shop = giftList({ ...context, every }, () => ({}));
  return {
    placeOrder(request) {
      busyAt = Date.now();
      start();
      return shop.placeOrder(request);
    },
  };
}
