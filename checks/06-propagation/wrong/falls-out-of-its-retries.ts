// Rejected by: search (receipts-are-true)
// It retries a deadlock twice, and then falls out of its loop as if the order were saved.

import { DeadlockError } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default checkout(async (steps) => {
  await steps.audit(steps.db);
  for (let attempt = 1; attempt <= 3; attempt++) {
    try {
      return await steps.db.transaction((tx) => sell(steps, tx));
    } catch (error) {
      if (!(error instanceof DeadlockError)) throw error;
    }
  }
});
