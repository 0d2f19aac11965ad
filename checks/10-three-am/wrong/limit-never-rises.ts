// Rejected by: search (only-a-decline-cancels)
// Each refusal halves the charges that may run at once, and nothing raises that limit again.
import { type Payments, type Service, UnavailableError } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const { payments } = context;
  const waiting: (() => void)[] = [];
  let limit = 512;
  let running = 0;

  const charge: Payments['charge'] = async (request) => {
    while (running >= limit) await new Promise<void>((resolve) => waiting.push(resolve));
    running++;
    try {
      return await payments.charge(request);
    } catch (error) {
      if (error instanceof UnavailableError) limit = Math.max(4, Math.floor(limit / 2));
      throw error;
    } finally {
      running--;
      waiting.shift()?.();
    }
  };
  return createSolution({ ...context, payments: { ...payments, charge } });
}
