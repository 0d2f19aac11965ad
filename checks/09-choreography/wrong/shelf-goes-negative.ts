// Rejected by: last-unit (undone-in-reverse)
// An empty shelf is taken below 0. The card is charged for a unit that does not exist, and only then
// is the order cancelled and refunded.

import { insertOnce, type Order, ordersService } from 'txlings/choreography';
import { cancel, confirm, stockWith } from '../parts/services.ts';

export { paymentsService } from '../parts/services.ts';

type Reserved = Order & { isShort?: boolean };

export default ordersService({
  async 'payment.taken'(order: Reserved, tools) {
    if (!order.isShort) return confirm(order, tools);
    await tools.db.transaction(async (tx) => {
      await cancel(order, { ...tools, db: tx });
      await tools.emit(tx, 'order.timed-out', order);
    });
  },
  'payment.declined': cancel,
});

export const stockService = stockWith({
  take: (order, { db, emit }) =>
    db.transaction(async (tx) => {
      if (!(await insertOnce(tx, 'reservations', { order_id: order.orderId, state: 'HELD' })))
        return;
      await tx.execute('UPDATE stock SET available = available - 1 WHERE sku = ?', [order.sku]);
      const [shelf] = await tx.query('SELECT available FROM stock WHERE sku = ?', [order.sku]);
      const reserved: Reserved = { ...order, isShort: Number(shelf?.available) < 0 };
      await emit(tx, 'stock.reserved', reserved);
    }),
});
