// Rejected by: search (cancelled-is-not-charged)
// A refund above $10,000 is left for finance to approve, and only a log line tells them.
import { paymentsWith, refund } from '../parts/services.ts';

export { default, stockService } from '../parts/services.ts';

export const paymentsService = paymentsWith((order, tools) => {
  if (order.amountCents <= 1_000_000) return refund(order, tools);
  const askFinance = async (): Promise<void> => tools.log(`approve a refund for ${order.orderId}`);
  return refund(order, { ...tools, payments: { ...tools.payments, refund: askFinance } });
});
