// Rejected by: search (one-call-per-row)
// Six rounds of calls fit in its lease at 3 s a call. When the provider is slow, and so a backlog builds, they do not.
import type { Context, Service } from 'txlings';
import { checkout, deliver, dueRows, lease, soundPieces } from '../parts/shop.ts';

export default function createService(context: Context): Service {
  const { db, every } = context;
  const pieces = soundPieces(context);
  every(200, async () => {
    const queue = await lease(db, await dueRows(db, 120), 35_000);
    await Promise.allSettled(
      Array.from({ length: 20 }, async () => {
        for (let row = queue.shift(); row; row = queue.shift()) await deliver(db, pieces, row);
      }),
    );
  });
  return checkout(pieces.accept);
}
