// Rejected by: search (sells-again)
// After 5 refusals in a row the breaker opens and never
// closes, so each later order times out and is CANCELLED, however long the provider has been healthy.
import { UnavailableError } from 'txlings';
import { participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

let refusals = 0;
export const paymentsService = participant('payments', {
  async 'stock.reserved'(order, tools) {
    if (refusals >= 5) return tools.log('payments is down: the timeout will cancel this order');
    try {
      await charge(order, tools);
      refusals = 0;
    } catch (error) {
      if (error instanceof UnavailableError) refusals++;
      throw error;
    }
  },
  'order.timed-out': refund,
});
