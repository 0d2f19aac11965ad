// Rejected by: gift-fails (gift-fails-alone)
// A failed gift makes it try the whole order again, so a gift that always fails sinks the order.
import { setTimeout as sleep } from 'node:timers/promises';
import { DuplicateKeyError } from 'txlings';
import { checkout } from '../parts/checkout.ts';

export default checkout(async ({ db, audit, saveOrder, addGift }) => {
  await audit(db);
  let hasGiftFailed = true;
  while (hasGiftFailed) {
    hasGiftFailed = false;
    try {
      await db.transaction(async (tx) => {
        await saveOrder(tx);
        await addGift(tx, 'nested').catch((error) => {
          hasGiftFailed = !(error instanceof DuplicateKeyError);
          if (hasGiftFailed) throw error;
        });
      });
    } catch (error) {
      if (!hasGiftFailed) throw error;
      await sleep(5000);
    }
  }
});
