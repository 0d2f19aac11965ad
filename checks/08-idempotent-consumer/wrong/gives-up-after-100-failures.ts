// Rejected by: search (never-lost)
// It takes a message that has failed 100 times for poison, and from then on acknowledges it undone.
// Copies share the count, so a ten-minute fault that also makes copies loses the points for good.
import type { BrokerContext } from 'txlings/broker';
import { consumers } from '../parts/consumers.ts';

export default function createService(context: BrokerContext): void {
  const failures = new Map<string, number>();
  consumers(async ({ db, mark, work }) => {
    const key = `${mark.consumer} ${mark.message_id}`;
    if ((failures.get(key) ?? 0) >= 100) return context.log(`drops the poison message ${key}`);
    try {
      await db.transaction(async (tx) => {
        const sql = 'INSERT INTO inbox (consumer, message_id) VALUES (?, ?) ON CONFLICT DO NOTHING';
        if ((await tx.execute(sql, [mark.consumer, mark.message_id])).affectedRows) await work(tx);
      });
    } catch (error) {
      failures.set(key, (failures.get(key) ?? 0) + 1);
      throw error;
    }
  })(context);
}
