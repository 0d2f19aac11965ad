// Rejected by: crash (never-taken-back)
// Each start writes the balances afresh: one commit zeroes them all, and later commits fill them in.
// Customers see no points in between, and a crash there loses them for good.
import type { BrokerContext } from 'txlings/broker';
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

export default function createService(context: BrokerContext): void {
  const { db, every } = context;
  consumers(({ mark, work }) =>
    db.transaction(async (tx) => {
      if (await insertOnce(tx, 'inbox', mark)) await work(tx);
    }),
  )(context);
  const rebuild = every(10_000, async () => {
    rebuild.stop();
    const balances = await db.query<{ email: string; points: number }>(
      'SELECT email, points FROM customers WHERE points > 0',
    );
    await db.execute('UPDATE customers SET points = 0');
    for (const { email, points } of balances) {
      await db.execute('UPDATE customers SET points = points + ? WHERE email = ?', [points, email]);
    }
  });
}
