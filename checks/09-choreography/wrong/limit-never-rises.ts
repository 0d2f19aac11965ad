// Rejected by: rush-after-outage (only-a-decline-cancels)
// Each refusal lowers the number of charges that may run at once, and nothing raises it again.
import { UnavailableError } from 'txlings';
import { participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

const queue: (() => void)[] = [];
let freeSlots = 20;
let slotsLost = 0;

export const paymentsService = participant('payments', {
  async 'stock.reserved'(order, tools) {
    while (freeSlots <= slotsLost) await new Promise<void>((wake) => queue.push(wake));
    freeSlots -= 1;
    await charge(order, tools)
      .catch((error: unknown) => {
        if (error instanceof UnavailableError && slotsLost < 16) slotsLost += 1;
        throw error;
      })
      .finally(() => {
        freeSlots += 1;
        queue.shift()?.();
      });
  },
  'order.timed-out': refund,
});
