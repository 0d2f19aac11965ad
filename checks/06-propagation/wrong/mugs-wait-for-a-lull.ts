// Rejected by: search (work-is-timely)
// A job gives the mugs, and stands back while checkout has been busy in the last 5 s.
// With no fault, no new customer gets a mug for as long as orders keep coming.
import type { Context, Service } from 'txlings';
import { checkout } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  const { db, every } = context;
  let lastOrderAt = 0;
  every(10_000, async () => {
    if (Date.now() - lastOrderAt < 5000) return;
    const owed = await db.query<{ email: string; id: string }>(
      'SELECT email, MIN(id) AS id FROM orders WHERE email NOT IN (SELECT email FROM gifts) GROUP BY email',
    );
    for (const { email, id } of owed) {
      await db.transaction(async (tx) => {
        const { affectedRows } = await tx.execute(
          'INSERT INTO gifts (email, order_id) VALUES (?, ?) ON CONFLICT DO NOTHING',
          [email, id],
        );
        if (affectedRows)
          await tx.execute("UPDATE stock SET remaining = remaining - 1 WHERE item = 'mug'");
      });
    }
  });
  return checkout(async ({ audit, saveOrder }) => {
    lastOrderAt = Date.now();
    await audit(db);
    await saveOrder(db);
  })(context);
}
