// No caught duplicates. ON CONFLICT claims the order and the gift, and contention reruns the transaction.
import { type Context, DeadlockError, PoolTimeoutError, type Service } from 'txlings';

export default ({ db, sleep }: Context): Service => {
  async function again<T>(work: () => Promise<T>): Promise<T> {
    for (let n = 1; ; n++) {
      try {
        return await work();
      } catch (error) {
        if (n === 4 || !(error instanceof DeadlockError || error instanceof PoolTimeoutError))
          throw error;
        await sleep(50 * n);
      }
    }
  }
  return {
    async placeOrder({ orderId, sku, email }) {
      await again(() =>
        db.execute('INSERT INTO audit (order_id, created_at) VALUES (?, ?)', [orderId, Date.now()]),
      );
      await again(() =>
        db.transaction(async (tx) => {
          const [product] = await tx.query('SELECT price_cents FROM products WHERE sku = ?', [sku]);
          const made = await tx.execute(
            "INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at) VALUES (?, ?, ?, 'CONFIRMED', ?, ?) ON CONFLICT DO NOTHING",
            [orderId, email, product?.price_cents, Date.now(), Date.now()],
          );
          if (!made.affectedRows) return;
          await tx
            .transaction(
              async (gift) => {
                const won = await gift.execute(
                  'INSERT INTO gifts (email, order_id) VALUES (?, ?) ON CONFLICT DO NOTHING',
                  [email, orderId],
                );
                if (won.affectedRows)
                  await gift.execute(
                    "UPDATE stock SET remaining = remaining - 1 WHERE item = 'mug'",
                  );
              },
              { propagation: 'nested' },
            )
            .catch((error) => {
              if (error instanceof DeadlockError) throw error;
            });
        }),
      );
      return { status: 'confirmed' };
    },
  };
};
