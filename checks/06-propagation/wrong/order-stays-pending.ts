// Rejected by: one-customer (orders-settle)
// Commits the order as PENDING with its mug, and confirms it in a second commit that nobody repeats.
// After one error the order is PENDING for ever, every retry hears 'pending', and the mug is spent.
import { type Context, DuplicateKeyError, type Service } from 'txlings';

export default ({ db }: Context): Service => ({
  async placeOrder({ orderId, sku, email }) {
    await db.execute('INSERT INTO audit (order_id, created_at) VALUES (?, ?)', [
      orderId,
      Date.now(),
    ]);
    try {
      await db.transaction(async (tx) => {
        const [product] = await tx.query('SELECT price_cents FROM products WHERE sku = ?', [sku]);
        await tx.execute(
          "INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at) VALUES (?, ?, ?, 'PENDING', ?, ?)",
          [orderId, email, product?.price_cents, Date.now(), Date.now()],
        );
        await tx
          .transaction(
            async (gift) => {
              await gift.execute("UPDATE stock SET remaining = remaining - 1 WHERE item = 'mug'");
              await gift.execute('INSERT INTO gifts (email, order_id) VALUES (?, ?)', [
                email,
                orderId,
              ]);
            },
            { propagation: 'nested' },
          )
          .catch(() => {});
      });
    } catch (error) {
      if (!(error instanceof DuplicateKeyError)) throw error;
      const [row] = await db.query('SELECT state FROM orders WHERE id = ?', [orderId]);
      return { status: row?.state === 'CONFIRMED' ? 'confirmed' : 'pending' };
    }
    await db.execute("UPDATE orders SET state = 'CONFIRMED' WHERE id = ?", [orderId]);
    return { status: 'confirmed' };
  },
});
