// Rejected by: no-second-mug (email-is-right)
// The order's row gets the product in its email column, so nothing records whose order it is.
import type { Context, Service } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

const shop = checkout(async (steps) => {
  await steps.audit(steps.db);
  await steps.db.transaction(async (tx) => {
    await sell(steps, tx);
    await tx.execute("UPDATE orders SET email = 'kettle' WHERE id = ?", [steps.orderId]);
  });
});

export default (context: Context): Service => shop(context);
