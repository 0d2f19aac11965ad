// Rejected by: search (good-orders-are-confirmed)
// It sheds load above 100 requests in flight, and a request that throws is never counted out.
import type { Context, Service } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  let inFlight = 0;
  return checkout(async (steps) => {
    await steps.audit(steps.db);
    if (inFlight >= 100) throw new Error('Too busy.');
    inFlight++;
    await steps.db.transaction((tx) => sell(steps, tx));
    inFlight--;
  })(context);
}
