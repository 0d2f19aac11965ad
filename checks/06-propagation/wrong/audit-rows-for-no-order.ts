// Rejected by: no-second-mug (audit-is-true)
// It logs a failed gift in the audit table, under the customer's address, so that rows name no order.

import { checkout } from '../parts/checkout.ts';

export default checkout(async ({ db, audit, saveOrder, addGift, email }) => {
  await audit(db);
  await db.transaction(async (tx) => {
    await saveOrder(tx);
    await addGift(tx, 'nested').catch(() =>
      tx.execute('INSERT INTO audit (order_id, created_at) VALUES (?, ?)', [email, Date.now()]),
    );
  });
});
