// Rejected by: search (mail-goes-out)
// It keeps at most 100 mails for a retry. An outage during a backlog leaves more.
import type { Context, Service } from 'txlings';
import { relayAfter } from '../parts/shop.ts';

export default function createService(context: Context): Service {
  const { db } = context;
  return relayAfter(context, async () => {
    const [newest] = await db.query<{ id: number }>(
      'SELECT id FROM outbox WHERE attempts > 0 ORDER BY id DESC LIMIT 1 OFFSET 100',
    );
    if (newest) await db.execute('DELETE FROM outbox WHERE attempts > 0 AND id <= ?', [newest.id]);
  });
}
