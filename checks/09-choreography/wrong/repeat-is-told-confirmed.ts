// Rejected by: search (receipts-are-true)
// A repeat of an order that is not CANCELLED is told 'confirmed',
// also while it is PLACED and its card is about to be declined.
import type { Service } from 'txlings';
import type { BrokerContext } from 'txlings/broker';
import orders from '../parts/services.ts';

export { paymentsService, stockService } from '../parts/services.ts';

export default (context: BrokerContext): Service => {
  const inner = orders(context);
  return {
    async placeOrder(request) {
      const [row] = await context.db.query<{ state: string }>(
        'SELECT state FROM orders WHERE id = ?',
        [request.orderId],
      );
      if (row) return { status: row.state === 'CANCELLED' ? 'cancelled' : 'confirmed' };
      return inner.placeOrder(request);
    },
  };
};
