// Rejected by: late-event (no-unit-is-invented)
// Treats take and put-back as commuting: an undo that comes first adds its unit, and the late step takes it off again.
// Between the two, a unit that does not exist is on sale.
import { insertOnce } from 'txlings/choreography';
import { PUT_BACK, releaseIfHeld, reserve, stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';
export const stockService = stockWith({
  async take(order, tools) {
    await reserve(order, tools);
    await tools.db.transaction(async (tx) => {
      const late = await tx.execute(
        "UPDATE reservations SET state = 'RELEASED' WHERE order_id = ? AND state = 'CREDITED'",
        [order.orderId],
      );
      if (late.affectedRows)
        await tx.execute('UPDATE stock SET available = available - 1 WHERE sku = ?', [order.sku]);
    });
  },
  async putBack(order, tools) {
    await tools.db.transaction(async (tx) => {
      if (await insertOnce(tx, 'reservations', { order_id: order.orderId, state: 'CREDITED' }))
        await tx.execute(PUT_BACK, [order.sku]);
    });
    await releaseIfHeld(order, tools);
  },
});
