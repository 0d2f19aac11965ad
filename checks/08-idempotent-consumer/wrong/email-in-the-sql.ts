// Rejected by: search
// The address is pasted into the SQL, so a customer with an apostrophe in theirs never gets a point.
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

export default consumers(({ db, consumer, message: { payload }, mark, work }) =>
  db.transaction(async (tx) => {
    if (!(await insertOnce(tx, 'inbox', mark))) return;
    if (consumer !== 'points') return work(tx);
    await tx.execute(`UPDATE customers SET points = points + ? WHERE email = '${payload.email}'`, [
      Math.floor(payload.amountCents / 100),
    ]);
  }),
);
