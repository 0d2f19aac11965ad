// Rejected by: search (gift-fails-alone)
// To give a definite answer after a deadlock on the mug, it cancels the sale for good.

import { DeadlockError } from 'txlings';
import { checkout } from '../parts/checkout.ts';

export default checkout(async ({ db, orderId, audit, saveOrder, addGift }) => {
  await audit(db);
  let giftError: unknown;
  await db
    .transaction(async (tx) => {
      await saveOrder(tx);
      await addGift(tx, 'nested').catch((error) => {
        giftError = error;
        if (error instanceof DeadlockError) throw error;
      });
    })
    .catch(async (error) => {
      if (error !== giftError) throw error;
      await db.transaction(async (tx) => {
        await saveOrder(tx);
        await tx.execute("UPDATE orders SET state = 'CANCELLED' WHERE id = ?", [orderId]);
      });
      throw error;
    });
});
