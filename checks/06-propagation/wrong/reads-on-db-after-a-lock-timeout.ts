// Rejected by: search (one-connection)
// After a lock timeout it looks at the stock on `db`, while its transaction holds a connection.

import { LockTimeoutError } from 'txlings';
import { checkout, ignore } from '../parts/checkout.ts';

export default checkout(async ({ db, audit, saveOrder, addGift }) => {
  await audit(db);
  await db.transaction(async (tx) => {
    await saveOrder(tx);
    await addGift(tx, 'nested').catch(async (error) => {
      if (error instanceof LockTimeoutError)
        await db.query('SELECT remaining FROM stock').catch(ignore);
    });
  });
});
