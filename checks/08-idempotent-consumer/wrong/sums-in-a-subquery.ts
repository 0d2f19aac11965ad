// Rejected by: one-row (never-lost)
// MySQL refuses its SQL.
// It is one statement, but its subquery has read the points before it waits for the row.

import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

const AWARD =
  'UPDATE customers SET points = (SELECT points FROM customers WHERE email = $1) + $2 WHERE email = $1';

export default consumers(({ db, consumer, message: { payload }, mark, work }) =>
  db.transaction(async (tx) => {
    if (!(await insertOnce(tx, 'inbox', mark))) return;
    if (consumer === 'sales') await work(tx);
    else await tx.execute(AWARD, [payload.email, Math.floor(payload.amountCents / 100)]);
  }),
);
