// Rejected by: search (attempts-are-audited)
// A cached catalogue turns an unknown product away before the attempt is audited.
import type { Context, Service } from 'txlings';
import createSolution from '../../../solutions/06-propagation/solution.ts';

export default async function createService(context: Context): Promise<Service> {
  const { placeOrder } = createSolution(context);
  const products = await context.db.query<{ sku: string }>('SELECT sku FROM products');
  return {
    async placeOrder(request) {
      if (products.some(({ sku }) => sku === request.sku)) return placeOrder(request);
      throw new Error(`There is no product ${request.sku}.`);
    },
  };
}
