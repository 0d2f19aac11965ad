// Rejected by: search (no-gift-without-order)
// After an unknown COMMIT it deletes the order, so that the error is true. The mug stays given.
import { CommitUnknownError } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default checkout(async (steps) => {
  const { db, orderId, audit } = steps;
  await audit(db);
  try {
    await db.transaction((tx) => sell(steps, tx));
  } catch (error) {
    if (error instanceof CommitUnknownError) {
      await db.execute(
        'DELETE FROM orders WHERE id = ? AND (SELECT COUNT(*) FROM audit WHERE order_id = ?) = 1',
        [orderId, orderId],
      );
    }
    throw error;
  }
});
