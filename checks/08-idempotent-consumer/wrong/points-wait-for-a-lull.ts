// Rejected by: search (work-is-timely)
// Handlers queue each message durably in the inbox. A job applies the queue once no message has come for 5 s.
// With no fault, no points or sales are counted for as long as orders keep coming.
import { type BrokerContext, subscribe } from 'txlings/broker';
import { insertOnce, type Order } from 'txlings/order-desk';
import { awardPoints, countSale } from '../starter.ts';

export default function createService(context: BrokerContext): void {
  const { db, every } = context;
  let lastMessageAt = 0;
  subscribe<Order>(context, 'rewards', {
    'order.paid': ({ id, payload }) => {
      lastMessageAt = Date.now();
      return db.transaction(async (tx) => {
        if (await insertOnce(tx, 'inbox', { consumer: 'seen', message_id: id }))
          await insertOnce(tx, 'inbox', {
            consumer: 'queued',
            message_id: JSON.stringify(payload),
          });
      });
    },
  });
  every(10_000, async () => {
    if (Date.now() - lastMessageAt < 5000) return;
    const queued = await db.query<{ message_id: string }>(
      "SELECT message_id FROM inbox WHERE consumer = 'queued'",
    );
    for (const { message_id } of queued) {
      await db
        .transaction(async (tx) => {
          const { affectedRows } = await tx.execute(
            "DELETE FROM inbox WHERE consumer = 'queued' AND message_id = ?",
            [message_id],
          );
          if (affectedRows === 0) return;
          await awardPoints(tx, JSON.parse(message_id));
          await countSale(tx, JSON.parse(message_id));
        })
        .catch(() => {});
    }
  });
}
