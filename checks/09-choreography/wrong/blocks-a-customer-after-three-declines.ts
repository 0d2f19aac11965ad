// Rejected by: search (only-a-decline-cancels)
// A guard against card testing never forgets, so a customer's good card is not tried.

import { DeclinedError } from 'txlings';
import { participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

const declinedOrders = new Map<string, Set<string>>();

export const paymentsService = participant('payments', {
  async 'stock.reserved'(order, tools) {
    const { payments } = tools;
    const theirs = declinedOrders.get(order.email) ?? new Set<string>();
    declinedOrders.set(order.email, theirs);
    // Under a closed key the charge is declined.
    if (theirs.size >= 3) await payments.cancel(order.orderId);
    const counted: typeof payments.charge = (it) =>
      payments.charge(it).catch((error) => {
        if (error instanceof DeclinedError) theirs.add(order.orderId);
        throw error;
      });
    await charge(order, { ...tools, payments: { ...payments, charge: counted } });
  },
  'order.timed-out': refund,
});
