// Rejected by: one-row (never-lost)
// It reads the points and writes them back, so two orders of one customer lose an update.

import type { Database } from 'txlings';
import { insertOnce, type Order } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

async function awardPoints(tx: Database, { email, amountCents }: Order): Promise<void> {
  const [row] = await tx.query('SELECT points FROM customers WHERE email = ?', [email]);
  const points = Number(row?.points) + Math.floor(amountCents / 100);
  await tx.execute('UPDATE customers SET points = ? WHERE email = ?', [points, email]);
}

export default consumers(({ db, consumer, message, mark, work }) =>
  db.transaction(async (tx) => {
    const isNew = await insertOnce(tx, 'inbox', mark);
    if (isNew) await (consumer === 'points' ? awardPoints(tx, message.payload) : work(tx));
  }),
);
