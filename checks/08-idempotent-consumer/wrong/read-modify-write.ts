// Rejected by: one-row (never-lost)
// It reads the points and writes them back, so two orders of one customer lose an update.

import { type Database, DuplicateKeyError } from 'txlings';
import { type BrokerContext, type Message, subscribe } from 'txlings/broker';
import type { Order } from 'txlings/order-desk';

type Work = (on: Database, order: Order) => Promise<void>;

export default function createService(context: BrokerContext): void {
  const { db } = context;
  subscribe<Order>(context, 'points', {
    'order.paid': (message) => applyOnce(db, 'points', message, awardPoints),
  });
  subscribe<Order>(context, 'sales', {
    'order.paid': (message) => applyOnce(db, 'sales', message, countSale),
  });
}
async function applyOnce(
  db: Database,
  consumer: string,
  message: Message<Order>,
  work: Work,
): Promise<void> {
  const mark = [consumer, message.id];
  try {
    await db.transaction(async (tx) => {
      await tx.execute('INSERT INTO inbox (consumer, message_id) VALUES (?, ?)', mark);
      await work(tx, message.payload);
    });
  } catch (error) {
    if (!(error instanceof DuplicateKeyError)) throw error;
  }
}

export async function awardPoints(on: Database, order: Order): Promise<void> {
  const [row] = await on.query<{ points: number }>('SELECT points FROM customers WHERE email = ?', [
    order.email,
  ]);
  await on.execute('UPDATE customers SET points = ?, last_order_id = ? WHERE email = ?', [
    Number(row?.points) + Math.floor(order.amountCents / 100),
    order.orderId,
    order.email,
  ]);
}

export async function countSale(on: Database, order: Order): Promise<void> {
  await on.execute('UPDATE sales SET units = units + 1, last_order_id = ? WHERE sku = ?', [
    order.orderId,
    order.sku,
  ]);
}
