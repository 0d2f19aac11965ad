// Rejected by: one-customer (no-gift-without-order)
// The mug commits with a draft row. If the confirm then fails, the order is CANCELLED and the mug is gone.
import type { Context, Service } from 'txlings';

export default function ({ db }: Context): Service {
  return {
    async placeOrder({ orderId, sku, email }) {
      await db.execute('INSERT INTO audit (order_id, created_at) VALUES (?, ?)', [
        orderId,
        Date.now(),
      ]);
      await db.transaction(async (tx) => {
        const [p] = await tx.query('SELECT price_cents FROM products WHERE sku = ?', [sku]);
        const { affectedRows } = await tx.execute(
          "INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at) VALUES (?, ?, ?, 'NEW', ?, ?) ON CONFLICT DO NOTHING",
          [orderId, email, p?.price_cents, Date.now(), Date.now()],
        );
        if (!affectedRows) return;
        await tx
          .transaction(
            async (g) => {
              await g.execute("UPDATE stock SET remaining = remaining - 1 WHERE item = 'mug'");
              await g.execute('INSERT INTO gifts (email, order_id) VALUES (?, ?)', [
                email,
                orderId,
              ]);
            },
            { propagation: 'nested' },
          )
          .catch(() => {});
      });
      const move = (to: string) =>
        db.execute("UPDATE orders SET state = ? WHERE id = ? AND state = 'NEW'", [to, orderId]);
      await move('CONFIRMED').catch(() => move('CANCELLED'));
      const [row] = await db.query<{ state: string }>('SELECT state FROM orders WHERE id = ?', [
        orderId,
      ]);
      return { status: row?.state === 'CONFIRMED' ? 'confirmed' : 'cancelled' };
    },
  };
}
