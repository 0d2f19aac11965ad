// Rejected by: search (sells-again)
// After 5 minutes of refusals the breaker opens and never closes, so every later order times out.
import { UnavailableError } from 'txlings';
import { participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

let refusedSince: number | undefined;
let isOpen = false;

export const paymentsService = participant('payments', {
  async 'stock.reserved'(order, tools) {
    if (isOpen) return tools.log('payments is down: the timeout will cancel this order');
    try {
      await charge(order, tools);
      refusedSince = undefined;
    } catch (error) {
      if (error instanceof UnavailableError) {
        refusedSince ??= Date.now();
        isOpen = Date.now() - refusedSince > 300_000;
      }
      throw error;
    }
  },
  'order.timed-out': refund,
});
