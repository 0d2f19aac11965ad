// Rejected by: search (confirmed-is-charged)
// A customer who has paid before is confirmed once the unit is reserved, ahead of the charge.
import { ordersService, type Step } from 'txlings/choreography';
import { cancel, confirm } from '../parts/services.ts';

export { paymentsService, stockService } from '../parts/services.ts';

const confirmRegular: Step = async (order, tools) => {
  const earlier = await tools.db.query(
    `SELECT earlier.id FROM orders AS earlier JOIN orders AS latest ON latest.email = earlier.email
     WHERE latest.id = ? AND earlier.state = 'CONFIRMED'
       AND earlier.created_at < latest.created_at - 10000`,
    [order.orderId],
  );
  if (earlier.length > 0) await confirm(order, tools);
};

export default ordersService({
  'stock.reserved': confirmRegular,
  'payment.taken': confirm,
  'payment.declined': cancel,
  'stock.refused': cancel,
});
