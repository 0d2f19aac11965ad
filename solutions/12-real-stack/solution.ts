// The same checkout, in three steps: commit the intent, charge under a key, and commit the result
// together with the duty to send a receipt.

import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { and, eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import pg from 'pg';
import Stripe from 'stripe';

interface Order {
  id: string;
  email: string;
  amountCents: number;
  /** Given unless the usual card is to pay. */
  card?: string;
}

export const orders = pgTable('orders', {
  id: text().primaryKey(),
  email: text().notNull(),
  amountCents: integer('amount_cents').notNull(),
  state: text().notNull(),
});
export const customers = pgTable('customers', { email: text().primaryKey() });
export const outbox = pgTable('outbox', {
  orderId: text('order_id').primaryKey(),
  email: text().notNull(),
});

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
// Without both listeners, a dropped connection ends the process.
pool.on('error', console.error).on('connect', (client) => client.on('error', console.error));
const db = drizzle(pool);
const stripe = new Stripe(process.env.STRIPE_KEY as string);

async function checkout(order: Order): Promise<number> {
  // On disk before the money moves, with no transaction open while Stripe works.
  await db
    .insert(orders)
    .values({ ...order, state: 'OPEN' })
    .onConflictDoNothing();
  // The SDK's own key covers only its own retries. This one also covers the caller's.
  const intent = await stripe.paymentIntents.create(
    {
      amount: order.amountCents,
      currency: 'usd',
      payment_method: order.card ?? 'pm_card_visa',
      automatic_payment_methods: { enabled: true, allow_redirects: 'never' },
      confirm: true,
      metadata: { orderId: order.id },
    },
    { idempotencyKey: `charge-${order.id}` },
  );
  // No error is not yet a charge: with 3-D Secure, the intent waits for the customer.
  if (intent.status !== 'succeeded') return 402;
  await db.transaction(async (tx) => {
    const isOpen = and(eq(orders.id, order.id), eq(orders.state, 'OPEN'));
    const { rowCount } = await tx.update(orders).set({ state: 'PAID' }).where(isOpen);
    if (rowCount === 0) return;
    // On PostgreSQL even a caught error aborts the transaction, so this raises none.
    await tx.insert(customers).values({ email: order.email }).onConflictDoNothing();
    await tx.insert(outbox).values({ orderId: order.id, email: order.email });
  });
  return 200;
}

// A row goes only after its mail has. Two relays may both send it, under the same key.
async function relayReceipts(): Promise<void> {
  for (const { orderId, email } of await db.select().from(outbox)) {
    await mailReceipt(orderId, email);
    await db.delete(outbox).where(eq(outbox.orderId, orderId));
  }
}
setInterval(() => relayReceipts().catch(console.error), 15_000);

/** The mail service sends one mail for each key. */
async function mailReceipt(orderId: string, to: string): Promise<void> {
  const response = await fetch('https://mail.example/receipts', {
    method: 'POST',
    headers: { 'Idempotency-Key': orderId },
    body: JSON.stringify({ orderId, to }),
  });
  if (!response.ok) throw new Error(`The mail service answered ${response.status}`);
}

createServer(async (request, response) => {
  try {
    const status = await checkout((await json(request)) as Order);
    response.writeHead(status).end();
  } catch (error) {
    console.error(error);
    response.writeHead(500).end();
  }
}).listen(process.env.PORT);
