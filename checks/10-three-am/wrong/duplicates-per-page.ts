// Rejected by: repair (strays-are-refunded)
// It looks for second charges page by page, and misses one whose first is on another page.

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

  async function reconcile(charge: Charge, page: Charge[]): Promise<void> {
    if (charge.refunded) return;
    const [order] = await db.query<{ state: string; charge_id: string | null }>(
      'SELECT state, charge_id FROM orders WHERE id = ?',
      [charge.orderId],
    );
    if (order && order.state !== 'CONFIRMED' && order.state !== 'CANCELLED') return;
    if (
      order?.state === 'CONFIRMED' &&
      page.filter((it) => it.orderId === charge.orderId).length === 1
    )
      return;
    if (order?.state === 'CONFIRMED' && order.charge_id === charge.chargeId) return;
    await refund(charge.chargeId);
  }

  every(30_000, async () => {
    let cursor: string | undefined;
    do {
      const page = await payments.list(cursor);
      await Promise.all(
        page.charges.map((charge) =>
          reconcile(charge, page.charges).catch((error) => log(`${charge.chargeId}: ${error}`)),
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
