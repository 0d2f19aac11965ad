// Rejected by: bad-rows (never-lost)
// Work is queued in the inbox and applied oldest first, 100 at a time. A bad row's work fills them.
import { type BrokerContext, subscribe } from 'txlings/broker';
import type { Order } from 'txlings/order-desk';
import { awardPoints, countSale } from '../starter.ts';

const ADD = 'INSERT INTO inbox (consumer, message_id) VALUES (?, ?) ON CONFLICT DO NOTHING';
const TAKE = 'DELETE FROM inbox WHERE consumer = ? AND message_id = ?';
const OLDEST = 'SELECT message_id FROM inbox WHERE consumer = ? ORDER BY message_id LIMIT 100';

export default function createService(context: BrokerContext): void {
  const { db, every, log } = context;
  for (const [consumer, apply] of Object.entries({ points: awardPoints, sales: countSale })) {
    const queue = `${consumer}-queue`;
    subscribe<Order>(context, consumer, {
      'order.paid': ({ id, payload }) =>
        db.transaction(async (tx) => {
          const { affectedRows } = await tx.execute(ADD, [consumer, id]);
          if (affectedRows) await tx.execute(ADD, [queue, JSON.stringify([Date.now(), payload])]);
        }),
    });
    every(10_000, async function applyQueued() {
      for (const { message_id } of await db.query<{ message_id: string }>(OLDEST, [queue])) {
        await db
          .transaction(async (tx) => {
            const { affectedRows } = await tx.execute(TAKE, [queue, message_id]);
            if (affectedRows) await apply(tx, JSON.parse(message_id)[1]);
          })
          .catch((error) => log(`it stays queued: ${error}`));
      }
    });
  }
}
