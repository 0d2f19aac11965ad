// Rejected by: search (pool-is-enough)
// On an empty shelf it reads through `db` for a line in the log, while its transaction holds a
// connection. A rush for a sold-out product drains the pool.
import { insertOnce } from 'txlings/choreography';
import { stockWith } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

export const stockService = stockWith({
  take: (order, { db, emit, log }) =>
    db.transaction(async (tx) => {
      const { orderId, sku } = order;
      if (!(await insertOnce(tx, 'reservations', { order_id: orderId, state: 'HELD' }))) return;
      const { affectedRows } = await tx.execute(
        'UPDATE stock SET available = available - 1 WHERE sku = ? AND available > 0',
        [sku],
      );
      if (affectedRows === 1) return emit(tx, 'stock.reserved', order);
      const others = await db.query('SELECT sku FROM stock WHERE available > 0').catch(() => []);
      log(`${sku} is sold out; ${others.length} other products are left`);
      await tx.execute("UPDATE reservations SET state = 'REFUSED' WHERE order_id = ?", [orderId]);
      await emit(tx, 'stock.refused', order);
    }),
});
