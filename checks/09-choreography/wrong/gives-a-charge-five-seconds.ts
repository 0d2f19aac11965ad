// Rejected by: search (sells-again)
// It stops waiting for a charge after 5 s. When healthy calls take longer, the shop sells nothing.

import { participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

export const paymentsService = participant('payments', {
  async 'stock.reserved'(order, tools) {
    const { db, payments, sleep } = tools;
    const known = await db.query('SELECT state FROM payments WHERE order_id = ?', [order.orderId]);
    if (known.length > 0) return;
    const giveUp = (): Promise<never> =>
      sleep(5000).then(() => Promise.reject(new Error('The charge took over 5 s.')));
    await charge(order, {
      ...tools,
      payments: { ...payments, charge: (it) => Promise.race([payments.charge(it), giveUp()]) },
    });
  },
  'order.timed-out': refund,
});
