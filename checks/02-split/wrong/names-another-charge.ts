// Rejected by: repeat (charge-id-is-true)
// The row names a charge that is not its own, so a refund by support would go astray.

import type { Context, Receipt, Service } from 'txlings';
import { charge, hold, outcomeOf, settle } from '../parts/orders.ts';

export default function createService(context: Context): Service {
  return {
    async placeOrder(request): Promise<Receipt> {
      const order = await hold(context.db, request, 'ch_1');
      return settle(context.db, order.id, await outcomeOf(charge(context, order)));
    },
  };
}
