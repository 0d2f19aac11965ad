// Rejected by: search (cancelled-is-not-charged)
// Tries a declined card once more under a second key, for soft declines. The undo knows only the first key.
// If the second try is accepted and the order times out, the shop keeps the money of a CANCELLED order.
import { DeclinedError } from 'txlings';
import { insertOnce, participant } from 'txlings/choreography';
import { charge, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';
export const paymentsService = participant('payments', {
  'stock.reserved': (order, tools) =>
    charge(order, {
      ...tools,
      payments: {
        ...tools.payments,
        charge: (request) =>
          tools.payments.charge(request).catch(async (error) => {
            if (!(error instanceof DeclinedError)) throw error;
            const done = await tools.db.query('SELECT state FROM payments WHERE order_id = ?', [
              order.orderId,
            ]);
            if (done.length > 0) throw error;
            return tools.payments.charge({ ...request, key: `${request.key}-again` });
          }),
      },
    }),
  async 'order.timed-out'(order, tools) {
    await insertOnce(tools.db, 'payments', { order_id: order.orderId, state: 'REVERSED' });
    await refund(order, tools);
  },
});
