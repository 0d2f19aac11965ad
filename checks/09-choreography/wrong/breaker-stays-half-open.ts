// Rejected by: search (only-a-decline-cancels)
// After five refusals the breaker lets one charge through each minute, and a success never closes
// it. However long the provider has been healthy, most orders time out and are CANCELLED.
import { UnavailableError } from 'txlings';
import { participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

let refusals = 0;
let probedAt = 0;
export const paymentsService = participant('payments', {
  async 'stock.reserved'(order, tools) {
    const isOpen = refusals >= 5;
    if (isOpen) {
      if (Date.now() - probedAt < 60_000)
        return tools.log('payments is down: the timeout will cancel this order');
      probedAt = Date.now();
    }
    try {
      await charge(order, tools);
      if (!isOpen) refusals = 0;
    } catch (error) {
      if (error instanceof UnavailableError) refusals++;
      throw error;
    }
  },
  'order.timed-out': refund,
});
