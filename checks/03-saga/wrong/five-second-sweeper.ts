// Rejected by: search (only-a-decline-cancels)
// It gives up after 5 s, and a healthy call may take nearly 10.

import {
  type Context,
  DeclinedError,
  DuplicateKeyError,
  type Receipt,
  type Service,
} from 'txlings';

type Order = { state: string; amount_cents: number };

export default function createService({ db, payments, every }: Context): Service {
  const read = async (id: string) =>
    (
      await db.query<Order>('SELECT state, amount_cents FROM orders WHERE id = ?', [id])
    )[0] as Order;
  const move = async (id: string, from: string, to: string) =>
    (
      await db.execute('UPDATE orders SET state = ?, updated_at = ? WHERE id = ? AND state = ?', [
        to,
        Date.now(),
        id,
        from,
      ])
    ).affectedRows === 1;
  const receipt = (state: string): Receipt => ({
    status: state === 'CONFIRMED' ? 'confirmed' : state === 'CANCELLED' ? 'cancelled' : 'pending',
  });

  async function undo(id: string) {
    const charge = await payments.cancel(id);
    if (charge && !charge.refunded)
      await payments.refund({ key: `refund-${id}`, chargeId: charge.chargeId });
    await move(id, 'CANCELLING', 'CANCELLED');
  }

  every(1000, async () => {
    await db.execute(
      "UPDATE orders SET state = 'CANCELLING', updated_at = ? WHERE state = 'HOLD' AND created_at < ?",
      [Date.now(), Date.now() - 5_000],
    );
    const rows = await db.query<{ id: string }>("SELECT id FROM orders WHERE state = 'CANCELLING'");
    await Promise.allSettled(rows.map(({ id }) => undo(id)));
  });

  return {
    async placeOrder({ orderId, sku, email }) {
      const [product] = await db.query<{ price_cents: number }>(
        'SELECT price_cents FROM products WHERE sku = ?',
        [sku],
      );
      if (!product) throw new Error(`There is no product ${sku}.`);
      let order: Order = { state: 'HOLD', amount_cents: product.price_cents };
      try {
        await db.execute(
          "INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at) VALUES (?, ?, ?, 'HOLD', ?, ?)",
          [orderId, email, order.amount_cents, Date.now(), Date.now()],
        );
      } catch (e) {
        if (!(e instanceof DuplicateKeyError)) throw e;
        order = await read(orderId);
      }
      if (order.state !== 'HOLD') return receipt(order.state);
      let next = 'CONFIRMED';
      try {
        await payments.charge({ key: orderId, orderId, amountCents: order.amount_cents });
      } catch (e) {
        if (!(e instanceof DeclinedError)) return { status: 'pending' };
        next = 'CANCELLED';
      }
      if (await move(orderId, 'HOLD', next)) return receipt(next);
      return receipt((await read(orderId)).state);
    },
  };
}
