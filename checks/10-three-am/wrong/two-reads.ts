// Rejected by: search (confirmed-stays-paid)
// An order that is confirmed between its two reads looks like a stray, and is refunded.

import {
  AlreadyRefundedError,
  type Charge,
  type Database,
  type OrderRequest,
  type Receipt,
  type Service,
} from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { startRelay } from 'txlings/relay';
import { startSaga } from 'txlings/saga';

export default function createService(context: GiftListContext): Service {
  const { db, payments, mailer, cache, log, every } = context;

  const outbox = startRelay<{ orderId: string; email: string }>(context, {
    mail: ({ orderId, email }, key) => mailer.send({ key, to: email, orderId }),
    purge: ({ orderId }) => cache.purge(orderId),
  });

  async function refund(chargeId: string): Promise<void> {
    try {
      await payments.refund({ key: `refund-${chargeId}`, chargeId });
    } catch (error) {
      if (!(error instanceof AlreadyRefundedError)) throw error;
    }
  }

  const saga = startSaga(context, {
    act: ({ orderId, amountCents }) => payments.charge({ key: orderId, orderId, amountCents }),
    async undo({ orderId }) {
      const charge = await payments.cancel(orderId);
      if (charge && !charge.refunded) await refund(charge.chargeId);
    },
    async onConfirm(tx, order) {
      await outbox.add(tx, 'mail', order);
      await outbox.add(tx, 'purge', order);
    },
  });

  async function reconcile(charge: Charge): Promise<void> {
    if (charge.refunded) return;
    const named = await db.query('SELECT id FROM orders WHERE id = ? AND charge_id = ?', [
      charge.orderId,
      charge.chargeId,
    ]);
    if (named.length > 0) return;
    const open = await db.query(
      "SELECT id FROM orders WHERE id = ? AND state IN ('HOLD', 'CANCELLING')",
      [charge.orderId],
    );
    if (open.length > 0) return;
    await refund(charge.chargeId);
  }

  every(30_000, async () => {
    let cursor: string | undefined;
    do {
      const page = await payments.list(cursor);
      await Promise.all(
        page.charges.map((charge) =>
          reconcile(charge).catch((error) => log(`${charge.chargeId}: ${error}`)),
        ),
      );
      cursor = page.next;
    } while (cursor);
  });

  return {
    async placeOrder({ orderId, sku, email }: OrderRequest): Promise<Receipt> {
      return saga.run({ orderId, email, amountCents: await priceOf(db, sku) });
    },
  };
}

async function priceOf(db: Database, sku: string): Promise<number> {
  const [product] = await db.query<{ price_cents: number }>(
    'SELECT price_cents FROM products WHERE sku = ?',
    [sku],
  );
  if (!product) throw new Error(`There is no product ${sku}.`);
  return product.price_cents;
}
