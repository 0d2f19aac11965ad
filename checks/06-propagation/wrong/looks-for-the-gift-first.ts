// Rejected by: one-customer (gift-is-whole)
// Two orders of one customer both find no gift. Each takes a mug, and only one row goes in.

import { checkout, ignore } from '../parts/checkout.ts';

export default checkout(async ({ db, orderId, email, audit, saveOrder, takeMug }) => {
  await audit(db);
  await db.transaction(async (order) => {
    await saveOrder(order);
    const gift = order.transaction(
      async (tx) => {
        if ((await tx.query('SELECT 1 FROM gifts WHERE email = ?', [email])).length > 0) return;
        await takeMug(tx);
        await tx.execute('INSERT INTO gifts VALUES (?, ?) ON CONFLICT DO NOTHING', [
          email,
          orderId,
        ]);
      },
      { propagation: 'nested' },
    );
    await gift.catch(ignore);
  });
});
