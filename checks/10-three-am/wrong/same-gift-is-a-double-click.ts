// Rejected by: search (receipts-are-true)
// A guest's second order of one gift is taken for a resubmitted form, and gets the first's receipt.
import type { OrderRequest, Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const service = createSolution(context);
  const latest = new Map<string, OrderRequest>();
  const known = new Set<string>();
  return {
    placeOrder(request) {
      if (known.has(request.orderId)) return service.placeOrder(request);
      const last = latest.get(request.email);
      if (last?.sku === request.sku) return service.placeOrder(last);
      known.add(request.orderId);
      latest.set(request.email, request);
      return service.placeOrder(request);
    },
  };
}
