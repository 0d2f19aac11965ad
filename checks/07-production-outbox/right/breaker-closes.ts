// Five failures in a row open a type's breaker for 8 s. Its messages are put off until then, at the
// cost of no attempt, and a success closes it.
import { DeclinedError } from 'txlings';
import type { MessageType, ShippingContext } from 'txlings/shipping';
import { startWorker } from 'txlings/worker';
import { fenced, send, shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) => {
  const breakers = { ship: { failures: 0, until: 0 }, mail: { failures: 0, until: 0 } };
  return shopWith(context, {
    start: (deliver) =>
      startWorker<MessageType>(context, async (message) => {
        const { until } = breakers[message.type];
        if (Date.now() >= until) return deliver(message);
        await fenced(context.db, message, 'locked_until = 0, run_at = ?', until);
      }),
    async send(message) {
      const breaker = breakers[message.type];
      try {
        await send(context, message);
        Object.assign(breaker, { failures: 0, until: 0 });
      } catch (error) {
        if (!(error instanceof DeclinedError) && ++breaker.failures >= 5)
          breaker.until = Date.now() + 8000;
        throw error;
      }
    },
  });
};
