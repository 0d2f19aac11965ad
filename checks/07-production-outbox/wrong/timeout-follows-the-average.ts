// Rejected by: search (no-early-death)
// It waits 2.5 times as long as calls have taken. Once they turn slow, none succeeds to teach it.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  let averageMs: number | undefined;
  return shopWith(context, {
    async send(message) {
      const startedAt = Date.now();
      const limitMs = averageMs === undefined ? 20_000 : Math.max(7500, 2.5 * averageMs);
      const giveUp = context.sleep(limitMs).then(() => Promise.reject(new Error('too slow')));
      await Promise.race([send(context, message), giveUp]);
      const took = Date.now() - startedAt;
      averageMs = 0.9 * (averageMs ?? took) + 0.1 * took;
    },
  });
}
