// Rejected by: search (never-twice)
// The inbox is capped by count, and a copy can come after hundreds of other messages.

import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

export default consumers(({ db, consumer, message, mark, work }) =>
  db.transaction(async (tx) => {
    if (!(await insertOnce(tx, 'inbox', mark))) return;
    await work(tx);
    const arrivals = `${consumer}/log`;
    await insertOnce(tx, 'inbox', {
      consumer: arrivals,
      message_id: `${Date.now()} ${message.id}`,
    });
    const oldest = await tx.query<{ message_id: string }>(
      'SELECT message_id FROM inbox WHERE consumer = ? ORDER BY message_id DESC LIMIT 10 OFFSET 250',
      [arrivals],
    );
    for (const { message_id } of oldest) {
      await tx.execute('DELETE FROM inbox WHERE consumer IN (?) AND message_id IN (?)', [
        [consumer, arrivals],
        [message_id, message_id.split(' ')[1]],
      ]);
    }
  }),
);
