// Reads the stock without a lock, and writes it back only if it is still what was read.

import type { Database } from 'txlings';
import { checkout, ignore } from '../parts/checkout.ts';

async function takeMug(tx: Database): Promise<void> {
  const [stock] = await tx.query<{ remaining: number }>('SELECT remaining FROM stock');
  const { affectedRows } = await tx.execute('UPDATE stock SET remaining = ? WHERE remaining = ?', [
    Number(stock?.remaining) - 1,
    stock?.remaining,
  ]);
  if (affectedRows === 0) await takeMug(tx);
}

export default checkout(async ({ db, audit, saveOrder, giveMug }) => {
  await audit(db);
  await db.transaction(async (tx) => {
    await saveOrder(tx);
    const addGift = (on: Database): Promise<void> => giveMug(on).then(() => takeMug(on));
    await tx.transaction(addGift, { propagation: 'nested' }).catch(ignore);
  });
});
