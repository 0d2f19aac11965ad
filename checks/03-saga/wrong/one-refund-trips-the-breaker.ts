// Rejected by: search (good-orders-are-confirmed)
// One breaker counts charges and refunds, so one refund that is refused for ever closes the shop.
import { type Context, type Payments, type Service, UnavailableError } from 'txlings';
import createSolution from '../../../solutions/03-saga/solution.ts';

export default function createService(context: Context): Service {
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
