// Rejected by: search (never-twice)
// One customer's messages in a batch share an UPDATE, so their odd cents add up to extra points.
import { type BrokerContext, type Message, subscribe } from 'txlings/broker';
import { insertOnce, type Order } from 'txlings/order-desk';
import { countSale } from '../starter.ts';

export default function createService(context: BrokerContext): void {
  const { db, sleep } = context;
  const groups = new Map<string, { messages: Message<Order>[]; done: Promise<void> }>();

  async function award(email: string, messages: Message<Order>[]): Promise<void> {
    await sleep(1);
    groups.delete(email);
    await db.transaction(async (tx) => {
      let cents = 0;
      for (const { id, payload } of messages) {
        const isNew = await insertOnce(tx, 'inbox', { consumer: 'points', message_id: id });
        if (isNew) cents += payload.amountCents;
      }
      const points = Math.floor(cents / 100);
      await tx.execute('UPDATE customers SET points = points + ? WHERE email = ?', [points, email]);
    });
  }

  subscribe<Order>(context, 'points', {
    'order.paid'(message) {
      const { email } = message.payload;
      const messages = groups.get(email)?.messages ?? [];
      const done = groups.get(email)?.done ?? award(email, messages);
      messages.push(message);
      groups.set(email, { messages, done });
      return done;
    },
  });
  subscribe<Order>(context, 'sales', {
    'order.paid': ({ id, payload }) =>
      db.transaction(async (tx) => {
        const isNew = await insertOnce(tx, 'inbox', { consumer: 'sales', message_id: id });
        if (isNew) await countSale(tx, payload);
      }),
  });
}
