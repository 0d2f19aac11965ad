// Rejected by: restock (cancelled-is-not-charged)
// Nothing remembers a refusal, so a copy that comes after a restock reserves for a cancelled order.

import { reserve, stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

export const stockService = stockWith({
  async take(order, tools) {
    await reserve(order, tools);
    await tools.db.execute("DELETE FROM reservations WHERE order_id = ? AND state = 'REFUSED'", [
      order.orderId,
    ]);
  },
});
