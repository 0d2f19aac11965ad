// Rejected by: search (pool-is-enough)
// After a refused charge it tries once more inside a transaction, so a short outage in a rush makes
// the payments service time out on its pool.
import { UnavailableError } from 'txlings';
import { participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

export const paymentsService = participant('payments', {
  'stock.reserved': (order, tools) =>
    charge(order, tools).catch((error) => {
      if (!(error instanceof UnavailableError)) throw error;
      return tools.db.transaction((tx) => charge(order, { ...tools, db: tx }));
    }),
  'order.timed-out': refund,
});
