// Rejected by: sales-go-on (good-orders-are-confirmed)
// One breaker counts charges and refunds, so old refunds that are refused for ever close the shop.
import { type Payments, type Service, UnavailableError } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const { payments } = context;
  let failures = 0;
  let openUntil = 0;

  async function counted<T>(call: Promise<T>): Promise<T> {
    try {
      const result = await call;
      failures = 0;
      return result;
    } catch (error) {
      if (error instanceof UnavailableError && ++failures >= 5) openUntil = Date.now() + 60_000;
      throw error;
    }
  }

  const charge: Payments['charge'] = (request) => counted(payments.charge(request));
  const refund: Payments['refund'] = (request) => counted(payments.refund(request));
  const service = createSolution({ ...context, payments: { ...payments, charge, refund } });
  return {
    async placeOrder(request) {
      if (Date.now() < openUntil) throw new Error('Payments are down. Try again later.');
      return service.placeOrder(request);
    },
  };
}
