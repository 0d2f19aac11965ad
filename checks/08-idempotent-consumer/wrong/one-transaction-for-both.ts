// Rejected by: bad-row
// Points and sales commit together, so a customer whose row cannot be written hides a sale.

import { consumers } from '../parts/consumers.ts';
import { countSale } from '../starter.ts';

export default consumers(async ({ db, consumer, message, mark, work }) => {
  if (consumer === 'sales') return;
  await db.transaction(async (tx) => {
    const { affectedRows } = await tx.execute(
      'INSERT INTO inbox (consumer, message_id) VALUES (?, ?) ON CONFLICT DO NOTHING',
      [mark.consumer, mark.message_id],
    );
    if (affectedRows === 0) return;
    await work(tx);
    await countSale(tx, message.payload);
  });
});
