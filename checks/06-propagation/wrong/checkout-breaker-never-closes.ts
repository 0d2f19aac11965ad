// Rejected by: search (good-orders-are-confirmed)
// After three failed checkouts in a row a breaker opens. Only a success resets it, and none is ever tried.
// The database recovers, and every later order is audited and refused until a restart.
import { type Context, DuplicateKeyError, type Service } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  let failuresInARow = 0;
  return checkout(async (steps) => {
    await steps.audit(steps.db);
    if (failuresInARow >= 3) throw new Error('Checkout is unavailable.');
    try {
      await steps.db.transaction((tx) => sell(steps, tx));
      failuresInARow = 0;
    } catch (error) {
      if (!(error instanceof DuplicateKeyError)) failuresInARow += 1;
      throw error;
    }
  })(context);
}
