// Rejected by: search (never-twice)
// The inbox has no time column, so an hourly job puts each mark in a ring of 24 buckets and deletes
// the bucket that falls off. A copy that comes more than a day later is applied again.
import type { BrokerContext } from 'txlings/broker';
import { consumers } from '../parts/consumers.ts';

export default function createService(context: BrokerContext): void {
  const ring: { consumer: string; message_id: string }[][] = [[]];
  context.every(3_600_000, async () => {
    ring.unshift([]);
    for (const { consumer, message_id } of ring.splice(24).flat()) {
      const sql = 'DELETE FROM inbox WHERE consumer = ? AND message_id = ?';
      await context.db.execute(sql, [consumer, message_id]);
    }
  });
  consumers(async ({ db, mark, work }) => {
    await db.transaction(async (tx) => {
      const sql = 'INSERT INTO inbox (consumer, message_id) VALUES (?, ?) ON CONFLICT DO NOTHING';
      if ((await tx.execute(sql, [mark.consumer, mark.message_id])).affectedRows) await work(tx);
    });
    ring[0]?.push(mark);
  })(context);
}
