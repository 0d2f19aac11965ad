// A checkout as you might find it at work: Drizzle, pg and the Stripe SDK, and nothing from txlings.
// Its tests pass, and its logs show no error.

import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { eq } from 'drizzle-orm';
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

// TODO: Five faults are in this function, which returns the status of the answer.
async function checkout(order: Order): Promise<number> {
  await db.transaction(async (tx) => {
    await tx
      .insert(orders)
      .values({ ...order, state: 'OPEN' })
      .onConflictDoNothing();
    await stripe.paymentIntents.create({
      amount: order.amountCents,
      currency: 'usd',
      payment_method: order.card ?? 'pm_card_visa',
      automatic_payment_methods: { enabled: true, allow_redirects: 'never' },
      confirm: true,
      metadata: { orderId: order.id },
    });
    await tx.update(orders).set({ state: 'PAID' }).where(eq(orders.id, order.id));
    try {
      await tx.insert(customers).values({ email: order.email });
    } catch {
      // We know this customer already.
    }
  });
  // The customer should not have to wait for the mail service.
  mailReceipt(order.id, order.email).catch(console.error);
  return 200;
}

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
