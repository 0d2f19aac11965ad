// Rejected by: load (never-lost)
// An order under a dollar earns no points, so the shared helper skips it, for the sales count too.
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

export default consumers(async ({ db, message, mark, work }) => {
  if (message.payload.amountCents < 100) return;
  await db.transaction(async (tx) => {
    if (await insertOnce(tx, 'inbox', mark)) await work(tx);
  });
});
