// Rejected by: search (gift-is-given)
// A failed gift is tried again and given. The flag that it sets costs another customer the mug.

import { type Context, DuplicateKeyError, type Service } from 'txlings';
import { checkout, ignore } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  let failedAt = -Infinity;
  return checkout(async ({ db, audit, saveOrder, addGift }) => {
    const cameAt = Date.now();
    await audit(db);
    await db.transaction(async (tx) => {
      await saveOrder(tx);
      if (failedAt >= cameAt) {
        failedAt = -Infinity;
        return;
      }
      await addGift(tx, 'nested').catch(async (error) => {
        if (error instanceof DuplicateKeyError) return;
        await addGift(tx, 'nested').then(() => {
          failedAt = Date.now();
        }, ignore);
      });
    });
  })(context);
}
