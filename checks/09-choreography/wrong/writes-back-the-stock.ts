// Rejected by: incident (stock-is-conserved)
// Two releases read the same count, and each writes back one more.

import { insertOnce } from 'txlings/choreography';
import { MARK_RELEASED, stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

export const stockService = stockWith({
  putBack: ({ orderId, sku }, { db }) =>
    db.transaction(async (tx) => {
      if (await insertOnce(tx, 'reservations', { order_id: orderId, state: 'RELEASED' })) return;
      if ((await tx.execute(MARK_RELEASED, [orderId])).affectedRows === 0) return;
      const [shelf] = await tx.query('SELECT available FROM stock WHERE sku = ?', [sku]);
      const available = Number(shelf?.available) + 1;
      await tx.execute('UPDATE stock SET available = ? WHERE sku = ?', [available, sku]);
    }),
});
