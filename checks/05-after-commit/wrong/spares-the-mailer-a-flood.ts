// Rejected by: search (mail-goes-out)
// After a long time down it sends only the newest 100 of the mails that waited.
import type { Context, Service } from 'txlings';
import { relayAfter } from '../parts/shop.ts';

export default function createService(context: Context): Service {
  const { db } = context;
  return relayAfter(context, async () => {
    const [newest] = await db.query<{ id: number }>(
      'SELECT id FROM outbox WHERE created_at < ? ORDER BY id DESC LIMIT 1 OFFSET 100',
      [Date.now() - 86_400_000],
    );
    if (newest) await db.execute('DELETE FROM outbox WHERE id <= ?', [newest.id]);
  });
}
