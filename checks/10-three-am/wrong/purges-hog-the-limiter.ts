// Rejected by: trouble-elsewhere
// Charges and purges share 100 slots, and a purge retries in its slot. With the cache down, they fill.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { charge, giftList } from '../parts/gifts.ts';

export default function createService(context: GiftListContext): Service {
  let free = 100;
  const waiting: (() => void)[] = [];
  async function limited<T>(call: () => Promise<T>): Promise<T> {
    if (free > 0) free--;
    else await new Promise<void>((go) => waiting.push(go));
    try {
      return await call();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  }
  async function purge(orderId: string): Promise<void> {
    for (let n = 0; n < 20; n++) {
      try {
        return await context.cache.purge(orderId);
      } catch {
        await context.sleep(10_000);
      }
    }
  }
  return giftList(context, () => ({
    act: (gift) => limited(() => charge(context, gift)),
    afterwards: async ({ orderId }) => void limited(() => purge(orderId)),
  }));
}
