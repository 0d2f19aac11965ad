// Rejected by: load (gift-is-whole)
// It reads the stock without a lock and writes back one less. So does the order beside it.

import type { Database } from 'txlings';
import { checkout, ignore } from '../parts/checkout.ts';

export default checkout(async ({ db, audit, saveOrder, giveMug }) => {
  async function addGift(on: Database): Promise<void> {
    const [stock] = await on.query<{ remaining: number }>('SELECT remaining FROM stock');
    await on.execute('UPDATE stock SET remaining = ?', [(stock?.remaining ?? 0) - 1]);
    await giveMug(on);
  }

  await audit(db);
  await db.transaction(async (tx) => {
    await saveOrder(tx);
    await tx.transaction(addGift, { propagation: 'nested' }).catch(ignore);
  });
});
