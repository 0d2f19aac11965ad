// Rejected by: trouble-elsewhere
// Payments and the mailer share one breaker, which opens after five timeouts in 30 s. A mailer that
// hangs therefore stops all charges, and guests with good cards are CANCELLED.
import { ProviderTimeoutError, UnavailableError } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import solution from '../../../solutions/10-three-am/solution.ts';

export default (context: GiftListContext) => {
  let timeouts: number[] = [];
  const guard =
    <A, R>(call: (request: A) => Promise<R>) =>
    async (request: A): Promise<R> => {
      timeouts = timeouts.filter((at) => at > Date.now() - 30_000);
      if (timeouts.length >= 5) throw new UnavailableError('the breaker is open');
      return call(request).catch((error) => {
        if (error instanceof ProviderTimeoutError) timeouts.push(Date.now());
        throw error;
      });
    };
  const { payments, mailer } = context;
  return solution({
    ...context,
    payments: { ...payments, charge: guard(payments.charge) },
    mailer: { ...mailer, send: guard(mailer.send) },
  });
};
