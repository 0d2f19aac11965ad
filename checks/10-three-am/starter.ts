// The wedding gift list. A guest pays for a gift and gets a thank-you mail, and the gift's
// public page shows that it is taken.

import { randomUUID } from 'node:crypto';
import type { Charge, Database, OrderRequest, Receipt, Service } from 'txlings';
import { DeclinedError } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';

interface Gift {
  orderId: string;
  email: string;
  amountCents: number;
}

export default function createService(context: GiftListContext): Service {
  const { db, payments, mailer, cache, log } = context;

  async function placeOrder({ orderId, sku, email }: OrderRequest): Promise<Receipt> {
    const earlier = await receiptFor(db, orderId);
    if (earlier) return earlier;

    const gift = { orderId, email, amountCents: await priceOf(db, sku) };
    const charge = await collect(gift);
    await enter(gift, charge);
    if (!charge) return { status: 'cancelled' };
    thank(gift);
    return { status: 'confirmed' };
  }

  // No transaction is open here: we know better than to hold one across a payment.
  async function collect({ orderId, amountCents }: Gift): Promise<Charge | undefined> {
    try {
      return await withRetry(() => payments.charge({ key: randomUUID(), orderId, amountCents }));
    } catch (error) {
      log(`no payment for ${orderId}: ${error}`);
      return undefined;
    }
  }

  function enter({ orderId, email, amountCents }: Gift, charge?: Charge): Promise<void> {
    const state = charge ? 'CONFIRMED' : 'CANCELLED';
    return db.transaction(async (tx) => {
      await tx.execute(
        `INSERT INTO orders (id, email, amount_cents, state, charge_id, created_at, updated_at)
         VALUES (?, ?, ?, ?, ?, ?, ?)`,
        [orderId, email, amountCents, state, charge?.chargeId ?? null, Date.now(), Date.now()],
      );
      // Not before the commit, or a visitor could put the old page straight back.
      tx.afterCommit(() => cache.purge(orderId));
    });
  }

  // In the background, so that the guest does not wait for it.
  function thank({ orderId, email }: Gift): void {
    withRetry(() => mailer.send({ key: orderId, to: email, orderId })).catch((error) =>
      log(`no mail for ${orderId}: ${error}`),
    );
  }

  return { placeOrder };
}

/** Networks hiccup, so each call gets a second chance. */
async function withRetry<Result>(call: () => Promise<Result>): Promise<Result> {
  try {
    return await call();
  } catch (error) {
    if (error instanceof DeclinedError) throw error;
    return call();
  }
}

async function receiptFor(db: Database, orderId: string): Promise<Receipt | undefined> {
  const [order] = await db.query<{ state: string }>('SELECT state FROM orders WHERE id = ?', [
    orderId,
  ]);
  return order && { status: order.state === 'CONFIRMED' ? 'confirmed' : 'cancelled' };
}

async function priceOf(db: Database, sku: string): Promise<number> {
  const [product] = await db.query<{ price_cents: number }>(
    'SELECT price_cents FROM products WHERE sku = ?',
    [sku],
  );
  if (!product) throw new Error(`There is no product ${sku}.`);
  return product.price_cents;
}
