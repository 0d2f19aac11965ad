// Rejected by: search (never-lost)
// A message that fails four times while others succeed is taken for poison, and acknowledged.

import type { BrokerContext } from 'txlings/broker';
import { consumers, type Delivery } from '../parts/consumers.ts';

export default function createService(context: BrokerContext): void {
  const successes = new Map<string, number>();
  const suspects = new Map<string, { strikes: number; seen: number }>();
  consumers(async (delivery) => {
    const { consumer, message } = delivery;
    try {
      await applyOnce(delivery);
      successes.set(consumer, (successes.get(consumer) ?? 0) + 1);
    } catch (error) {
      const key = `${consumer} ${message.id}`;
      const seen = successes.get(consumer) ?? 0;
      const before = suspects.get(key) ?? { strikes: 0, seen };
      const strikes = before.strikes + Number(seen > before.seen);
      suspects.set(key, { strikes, seen });
      if (strikes < 4) throw error;
    }
  })(context);
}

function applyOnce({ db, mark, work }: Delivery): Promise<void> {
  return db.transaction(async (tx) => {
    const { affectedRows } = await tx.execute(
      'INSERT INTO inbox (consumer, message_id) VALUES (?, ?) ON CONFLICT DO NOTHING',
      [mark.consumer, mark.message_id],
    );
    if (affectedRows === 1) await work(tx);
  });
}
