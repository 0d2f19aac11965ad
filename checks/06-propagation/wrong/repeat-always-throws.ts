// Rejected by: search (repeats-are-answered)
// A duplicate id is an error, so a caller who missed the first answer never gets one.
import { DuplicateKeyError } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default checkout(async (steps) => {
  await steps.audit(steps.db);
  await steps.db
    .transaction((tx) => sell(steps, tx))
    .catch((error: unknown) => {
      throw error instanceof DuplicateKeyError ? new Error('This order id is taken.') : error;
    });
});
