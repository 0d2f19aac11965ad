// Rejected by: search (gift-fails-alone)
// A guard against bots turns away a customer's sixth order within a minute, although nothing failed.
import { checkout, sell } from '../parts/checkout.ts';

export default checkout(async (steps) => {
  const { db, email, orderId } = steps;
  await steps.audit(db);
  await db.transaction(async (tx) => {
    const recent = await tx.query(
      'SELECT id FROM orders WHERE email = ? AND id <> ? AND created_at > ?',
      [email, orderId, Date.now() - 60_000],
    );
    if (recent.length >= 5) throw new Error('Too many orders.');
    await sell(steps, tx);
  });
});
