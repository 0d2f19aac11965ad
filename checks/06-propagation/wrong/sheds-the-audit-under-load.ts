// Rejected by: search (attempts-are-audited)
// When the pool times out it drops the audit row and sells all the same, so an order stands unaudited.
import { PoolTimeoutError } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default checkout(async (steps) => {
  await steps.audit(steps.db).catch((error) => {
    if (!(error instanceof PoolTimeoutError)) throw error;
  });
  await steps.db.transaction((tx) => sell(steps, tx));
});
