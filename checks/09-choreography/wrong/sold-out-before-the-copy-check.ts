// Rejected by: search (cancelled-is-not-charged)
// An empty shelf is refused before the copy check, so a copy of the event of the order
// that took the last unit cancels that order, and its charge is never refunded.
import { insertOnce } from 'txlings/choreography';
import { reserve, stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';
export const stockService = stockWith({
  async take(order, tools) {
    const { db, emit } = tools;
    const [shelf] = await db.query<{ available: number }>(
      'SELECT available FROM stock WHERE sku = ?',
      [order.sku],
    );
    if (shelf?.available) return reserve(order, tools);
    await db.transaction(async (tx) => {
      await insertOnce(tx, 'reservations', { order_id: order.orderId, state: 'REFUSED' });
      await emit(tx, 'stock.refused', order);
    });
  },
});
