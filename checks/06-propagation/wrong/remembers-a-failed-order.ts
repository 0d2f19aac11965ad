// Rejected by: search (retries-get-through)
// Copies of a request share one promise, which stays in the map even after it has rejected.
// After one failed statement, each retry of that order throws the old error, and the sale is lost.
import type { Context, Service } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  const salesByOrder = new Map<string, Promise<void>>();
  return checkout(async (steps) => {
    await steps.audit(steps.db);
    const sale = salesByOrder.get(steps.orderId) ?? steps.db.transaction((tx) => sell(steps, tx));
    salesByOrder.set(steps.orderId, sale);
    await sale;
  })(context);
}
