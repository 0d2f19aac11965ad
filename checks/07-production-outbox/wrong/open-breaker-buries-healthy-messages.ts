// Rejected by: search (no-early-death)
// After three timeouts in a row, each message of the next minute is given up without a call.

import { DeclinedError, ProviderTimeoutError, type Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const breakers = { ship: { timeouts: 0, openUntil: 0 }, mail: { timeouts: 0, openUntil: 0 } };
  return shopWith(context, {
    async send(message) {
      const breaker = breakers[message.type];
      if (Date.now() < breaker.openUntil) throw new DeclinedError('the circuit is open');
      try {
        await send(context, message);
        breaker.timeouts = 0;
      } catch (error) {
        breaker.timeouts = error instanceof ProviderTimeoutError ? breaker.timeouts + 1 : 0;
        if (breaker.timeouts >= 3)
          Object.assign(breaker, { timeouts: 0, openUntil: Date.now() + 60_000 });
        throw error;
      }
    },
  });
}
