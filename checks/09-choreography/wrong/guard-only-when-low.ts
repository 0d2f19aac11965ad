// Rejected by: last-unit (never-oversold)
// It reads the shelf first, and guards the decrement only if fewer than five units are left. When a
// batch of buyers all read five, more are sold than there are.
import { insertOnce } from 'txlings/choreography';
import { reserve, stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

export const stockService = stockWith({
  async take(order, tools) {
    const { db, emit } = tools;
    const sql = 'SELECT available FROM stock WHERE sku = ?';
    const [shelf] = await db.query<{ available: number }>(sql, [order.sku]);
    if (!shelf || shelf.available < 5) return reserve(order, tools);
    await db.transaction(async (tx) => {
      if (!(await insertOnce(tx, 'reservations', { order_id: order.orderId, state: 'HELD' })))
        return;
      await tx.execute('UPDATE stock SET available = available - 1 WHERE sku = ?', [order.sku]);
      await emit(tx, 'stock.reserved', order);
    });
  },
});
