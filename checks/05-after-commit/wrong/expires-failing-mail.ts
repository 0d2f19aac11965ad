// Rejected by: search (mail-goes-out)
// A mail that was retried and is a day old counts as hopeless. The service may have been down for that day.
import type { Context, Service } from 'txlings';
import { relayAfter } from '../parts/shop.ts';

export default function createService(context: Context): Service {
  return relayAfter(context, () =>
    context.db.execute('DELETE FROM outbox WHERE attempts > 1 AND created_at < ?', [
      Date.now() - 86_400_000,
    ]),
  );
}
