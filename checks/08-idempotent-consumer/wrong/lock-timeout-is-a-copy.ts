// Rejected by: search (never-lost)
// It takes a lock timeout for a copy, though the lock may be another message's.

import { type Database, DuplicateKeyError, LockTimeoutError } from 'txlings';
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
    if (!(error instanceof DuplicateKeyError || error instanceof LockTimeoutError)) throw error;
  }
}

export async function awardPoints(on: Database, order: Order): Promise<void> {
  await on.execute('UPDATE customers SET points = points + ?, last_order_id = ? WHERE email = ?', [
    Math.floor(order.amountCents / 100),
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
