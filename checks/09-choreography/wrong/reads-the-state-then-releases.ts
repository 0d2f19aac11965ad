// Rejected by: copies (stock-is-conserved)
// MySQL refuses its SQL.
// An INSERT that does nothing locks nothing, so two copies both read HELD.

import { PUT_BACK, stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

const LEAVE_TRACE =
  "INSERT INTO reservations VALUES (?, 'RELEASED') ON CONFLICT DO NOTHING RETURNING order_id";

export const stockService = stockWith({
  putBack: ({ orderId, sku }, { db }) =>
    db.transaction(async (tx) => {
      if ((await tx.query(LEAVE_TRACE, [orderId])).length > 0) return;
      const [row] = await tx.query('SELECT state FROM reservations WHERE order_id = ?', [orderId]);
      if (row?.state !== 'HELD') return;
      await tx.execute("UPDATE reservations SET state = 'RELEASED' WHERE order_id = ?", [orderId]);
      await tx.execute(PUT_BACK, [sku]);
    }),
});
