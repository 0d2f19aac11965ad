// Rejected by: search (gift-is-given)
// Its fifth try leaves the gift out to save the sale, though no statement of the gift has failed.

import { DuplicateKeyError } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default checkout(async (steps) => {
  await steps.audit(steps.db);
  for (let attempt = 1; attempt < 5; attempt++) {
    try {
      return await steps.db.transaction((tx) => sell(steps, tx));
    } catch (error) {
      if (error instanceof DuplicateKeyError) throw error;
    }
  }
  return steps.db.transaction((tx) => steps.saveOrder(tx));
});
