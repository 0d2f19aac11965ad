// Rejected by: search (mail-goes-out)
// Its job passes over orders older than 15 minutes, and the service can be down for longer.

import {
  type Context,
  DuplicateKeyError,
  type OrderRequest,
  type Receipt,
  type Service,
} from 'txlings';

type OrderConfirmed = { orderId: string; email: string };

export default function createService(context: Context): Service {
  mailOnConfirmation(context);
  return {
    async placeOrder(request: OrderRequest): Promise<Receipt> {
      try {
        await confirmOrder(context, request);
      } catch (error) {
        // A repeated request: the order is already confirmed.
        if (!(error instanceof DuplicateKeyError)) throw error;
      }
      return { status: 'confirmed' };
    },
  };
}

function mailOnConfirmation({ db, mailer, every }: Context): void {
  every(1000, async () => {
    const rows = await db.query<{ id: string; email: string }>(
      'SELECT id, email FROM orders WHERE charge_id IS NULL AND created_at > ? ORDER BY updated_at LIMIT 20',
      [Date.now() - 15 * 60_000],
    );
    await Promise.allSettled(
      rows.map(async ({ id, email }) => {
        await db.execute('UPDATE orders SET updated_at = ? WHERE id = ?', [Date.now(), id]);
        await mailer.send({ key: `confirmation-${id}`, to: email, orderId: id });
        await db.execute("UPDATE orders SET charge_id = 'mailed' WHERE id = ?", [id]);
      }),
    );
  });
}

function confirmOrder({ db, events }: Context, request: OrderRequest): Promise<void> {
  const { orderId, sku, email } = request;
  return db.transaction(async (tx) => {
    const [product] = await tx.query<{ price_cents: number }>(
      'SELECT price_cents FROM products WHERE sku = ?',
      [sku],
    );
    if (!product) throw new Error(`There is no product ${sku}.`);
    await tx.execute(
      `INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at)
       VALUES (?, ?, ?, 'CONFIRMED', ?, ?)`,
      [orderId, email, product.price_cents, Date.now(), Date.now()],
    );
    const payload: OrderConfirmed = { orderId, email };
    await events.publish(tx, { type: 'order-confirmed', payload });
  });
}
