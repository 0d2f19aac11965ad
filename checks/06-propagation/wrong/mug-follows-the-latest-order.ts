// Rejected by: one-customer (no-gift-without-order)
// The mug moves to the customer's newest order, so it is promised with each of them in turn.
import { checkout, ignore } from '../parts/checkout.ts';

export default checkout(async ({ db, orderId, email, audit, saveOrder, addGift }) => {
  await audit(db);
  await db.transaction(async (tx) => {
    await saveOrder(tx);
    await addGift(tx, 'nested').catch(() =>
      tx
        .transaction(
          (inner) =>
            inner.execute(
              'UPDATE gifts SET order_id = ? WHERE email = ? AND order_id IN (SELECT id FROM orders)',
              [orderId, email],
            ),
          { propagation: 'nested' },
        )
        .catch(ignore),
    );
  });
});
