// Checkout writes the audit row and the order. A job gives each owed mug, in its own transaction.
import type { Context, Service } from 'txlings';
import { checkout } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  const { db, every } = context;
  every(10_000, async () => {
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
    await audit(db);
    await saveOrder(db);
  })(context);
}
