// Rejected by: search (one-call-per-row)
// It leases 200 rows and works on 20 at a time, so in a backlog leases end unused.

import {
  type Charge,
  type Context,
  type Database,
  DeclinedError,
  DuplicateKeyError,
  type OrderRequest,
  type Payments,
  type Receipt,
  type Service,
} from 'txlings';

type OutboxRow = { id: number; payload: string; attempts: number };
type Payment = { orderId: string; amountCents: number };

export default function createService(context: Context): Service {
  startRelay(context);
  return {
    async placeOrder(request: OrderRequest): Promise<Receipt> {
      try {
        await acceptOrder(context.db, request);
      } catch (error) {
        // A repeated request: the order and its outbox row are already there.
        if (!(error instanceof DuplicateKeyError)) throw error;
      }
      return { status: 'pending' };
    },
  };
}

function startRelay(context: Context): void {
  context.every(200, async () => {
    // TODO (step 1): one call at a time is all that this loop ever makes.
    const queue = await nextRows(context.db);
    await Promise.allSettled(
      Array.from({ length: 20 }, async () => {
        for (let row = queue.shift(); row; row = queue.shift()) await deliver(context, row);
      }),
    );
  });
}

// TODO (steps 3 and 4): a second instance reads the same rows.
function nextRows(db: Database): Promise<OutboxRow[]> {
  return db.transaction(async (tx) => {
    const now = Date.now();
    const rows = await tx.query<OutboxRow>(
      "SELECT id, payload, attempts FROM outbox WHERE status = 'PENDING' AND run_at <= ? AND locked_until <= ? ORDER BY run_at LIMIT 200 FOR UPDATE SKIP LOCKED",
      [now, now],
    );
    if (rows.length)
      await tx.execute('UPDATE outbox SET locked_until = ? WHERE id IN (?)', [
        now + 15_000,
        rows.map((r) => r.id),
      ]);
    return rows;
  });
}

async function deliver({ db, payments }: Context, row: OutboxRow): Promise<void> {
  const payment: Payment = JSON.parse(row.payload);
  try {
    const charge = await chargeCard(payments, payment);
    await settle(db, row, payment, charge);
  } catch (error) {
    await retryLater(db, row, error);
  }
}

// TODO (step 2): "later" is the very next poll.
async function retryLater(db: Database, row: OutboxRow, error: unknown): Promise<void> {
  await db.execute(
    'UPDATE outbox SET attempts = attempts + 1, last_error = ?, run_at = ? WHERE id = ?',
    [String(error), Date.now() + Math.min(30_000, 1000 * 2 ** row.attempts), row.id],
  );
}

/** The order and the promise to charge it commit together, or neither does. */
function acceptOrder(db: Database, { orderId, sku, email }: OrderRequest): Promise<void> {
  return db.transaction(async (tx) => {
    const [product] = await tx.query<{ price_cents: number }>(
      'SELECT price_cents FROM products WHERE sku = ?',
      [sku],
    );
    if (!product) throw new Error(`There is no product ${sku}.`);
    const payment: Payment = { orderId, amountCents: product.price_cents };
    const now = Date.now();
    await tx.execute(
      `INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at)
       VALUES (?, ?, ?, 'PENDING', ?, ?)`,
      [orderId, email, payment.amountCents, now, now],
    );
    await tx.execute(
      "INSERT INTO outbox (type, payload, run_at, created_at) VALUES ('charge', ?, ?, ?)",
      [JSON.stringify(payment), now, now],
    );
  });
}

/** Null for a decline, the only error that settles anything. */
async function chargeCard(payments: Payments, payment: Payment): Promise<Charge | null> {
  try {
    return await payments.charge({ key: payment.orderId, ...payment });
  } catch (error) {
    if (error instanceof DeclinedError) return null;
    throw error;
  }
}

function settle(
  db: Database,
  row: OutboxRow,
  { orderId }: Payment,
  charge: Charge | null,
): Promise<void> {
  return db.transaction(async (tx) => {
    await tx.execute(
      `UPDATE orders SET state = ?, charge_id = ?, updated_at = ?
       WHERE id = ? AND state = 'PENDING'`,
      [charge ? 'CONFIRMED' : 'CANCELLED', charge?.chargeId ?? null, Date.now(), orderId],
    );
    await tx.execute("UPDATE outbox SET status = 'DONE' WHERE id = ?", [row.id]);
  });
}
