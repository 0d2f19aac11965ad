// Rejected by: search (never-twice)
// It deletes marks after an hour, and a copy can come later than that.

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
    setTimeout(() => {
      db.execute('DELETE FROM inbox WHERE consumer = ? AND message_id = ?', mark).catch(() => {});
    }, 3_600_000);
  } catch (error) {
    if (!(error instanceof DuplicateKeyError)) throw error;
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
