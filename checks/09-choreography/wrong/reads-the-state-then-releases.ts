// Rejected by: copies (stock-is-conserved)
// An INSERT that does nothing locks nothing, so two copies both read HELD.

import { insertOnce } from 'txlings/choreography';
import { PUT_BACK, stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

export const stockService = stockWith({
  putBack: ({ orderId, sku }, { db }) =>
    db.transaction(async (tx) => {
      if (await insertOnce(tx, 'reservations', { order_id: orderId, state: 'RELEASED' })) return;
      const [row] = await tx.query('SELECT state FROM reservations WHERE order_id = ?', [orderId]);
      if (row?.state !== 'HELD') return;
      await tx.execute("UPDATE reservations SET state = 'RELEASED' WHERE order_id = ?", [orderId]);
      await tx.execute(PUT_BACK, [sku]);
    }),
});
