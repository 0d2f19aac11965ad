// Rejected by: search (orders-settle)
// Each sweep takes the 20 oldest orders, so 20 that are stuck hide all the rest.

import type { Charge, Context, Database, OrderRequest, Receipt, Service } from 'txlings';
import { DeclinedError, DuplicateKeyError } from 'txlings';

const SWEEP_EVERY_MS = 3000;
const STALE_AFTER_MS = 15_000;

type State = 'HOLD' | 'CONFIRMED' | 'CANCELLING' | 'CANCELLED';

interface Order {
  state: State;
  amountCents: number;
}

export default function createService({ db, payments, every, log }: Context): Service {
  async function placeOrder(request: OrderRequest): Promise<Receipt> {
    const { orderId } = request;
    const { state, amountCents } = await holdOrder(db, request);
    if (state !== 'HOLD') return receiptFor(state);

    try {
      const charge = await payments.charge({ key: orderId, orderId, amountCents });
      await move(db, orderId, 'HOLD', 'CONFIRMED', charge);
    } catch (error) {
      if (error instanceof DeclinedError) await move(db, orderId, 'HOLD', 'CANCELLED');
      else log(`${orderId} is left for a retry or the sweeper: ${error}`);
    }
    return receiptFor((await readOrder(db, orderId)).state);
  }

  async function sweep(): Promise<void> {
    const stale = await db.query<{ id: string; state: State }>(
      "SELECT id, state FROM orders WHERE state IN ('HOLD', 'CANCELLING') AND created_at < ? ORDER BY created_at, id LIMIT 20",
      [Date.now() - STALE_AFTER_MS],
    );
    await Promise.all(
      stale.map(({ id, state }) =>
        compensate(id, state).catch((error) => log(`${id} is not undone yet: ${error}`)),
      ),
    );
  }

  async function compensate(orderId: string, state: State): Promise<void> {
    if (state === 'HOLD' && !(await move(db, orderId, 'HOLD', 'CANCELLING'))) return;
    const charge = await payments.cancel(orderId);
    if (charge && !charge.refunded) {
      await payments.refund({ key: `refund-${orderId}`, chargeId: charge.chargeId });
    }
    await move(db, orderId, 'CANCELLING', 'CANCELLED', charge);
  }

  every(SWEEP_EVERY_MS, sweep);
  return { placeOrder };
}

async function move(
  db: Database,
  id: string,
  from: State,
  to: State,
  charge?: Charge,
): Promise<boolean> {
  const { affectedRows } = await db.execute(
    'UPDATE orders SET state = ?, charge_id = ?, updated_at = ? WHERE id = ? AND state = ?',
    [to, charge?.chargeId ?? null, Date.now(), id, from],
  );
  return affectedRows === 1;
}

async function holdOrder(db: Database, { orderId, sku, email }: OrderRequest): Promise<Order> {
  const amountCents = await priceOf(db, sku);
  const now = Date.now();
  try {
    await db.execute(
      `INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at)
       VALUES (?, ?, ?, 'HOLD', ?, ?)`,
      [orderId, email, amountCents, now, now],
    );
    return { state: 'HOLD', amountCents };
  } catch (error) {
    if (!(error instanceof DuplicateKeyError)) throw error;
    return readOrder(db, orderId);
  }
}

async function readOrder(db: Database, orderId: string): Promise<Order> {
  const [order] = await db.query<Order>(
    'SELECT state, amount_cents AS amountCents FROM orders WHERE id = ?',
    [orderId],
  );
  if (!order) throw new Error(`unknown order ${orderId}`);
  return order;
}

async function priceOf(db: Database, sku: string): Promise<number> {
  const [product] = await db.query<{ price_cents: number }>(
    'SELECT price_cents FROM products WHERE sku = ?',
    [sku],
  );
  if (!product) throw new Error(`unknown product ${sku}`);
  return product.price_cents;
}

function receiptFor(state: State): Receipt {
  if (state === 'CONFIRMED') return { status: 'confirmed' };
  if (state === 'CANCELLED') return { status: 'cancelled' };
  return { status: 'pending' };
}
