// Rejected by: search (mail-goes-out)
// Each mail is retried in memory. The poll for what a crash leaves behind sees only the oldest 100 rows.
import type { Context, Service } from 'txlings';
import { checkout, confirmWithMail, type MailRow, mailFor, sendRow } from '../parts/shop.ts';

export default function createService(context: Context): Service {
  const { db, mailer, every, sleep } = context;
  every(15_000, async () => {
    const rows = await db.query<MailRow>('SELECT * FROM outbox ORDER BY id LIMIT 100');
    await Promise.allSettled(rows.map((row) => sendRow(context, row)));
  });
  return checkout(async (request) => {
    await confirmWithMail(db, request);
    const send = (): Promise<void> => mailer.send(mailFor(request));
    send()
      .catch(() => sleep(20_000).then(send))
      .catch(() => {});
  });
}
