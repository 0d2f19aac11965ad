import { type Context, type Payments, type Service, UnavailableError } from 'txlings';

/** Five refused charges or refunds in a row turn every order away for a minute. */
export function behindOneBreaker<C extends Context>(
  context: C,
  create: (context: C) => Service,
): Service {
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
  const service = create({ ...context, payments: { ...payments, charge, refund } });
  return {
    async placeOrder(request) {
      if (Date.now() < openUntil) throw new Error('Payments are down. Try again later.');
      return service.placeOrder(request);
    },
  };
}
