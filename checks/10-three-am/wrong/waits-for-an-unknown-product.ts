// Rejected by: search (requests-are-answered)
// A product that has no row is taken for one that is still being imported, and waited for.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const { db, sleep } = context;
  const { placeOrder } = createSolution(context);
  return {
    async placeOrder(request) {
      const sql = 'SELECT sku FROM products WHERE sku = ?';
      while ((await db.query(sql, [request.sku])).length === 0) await sleep(1000);
      return placeOrder(request);
    },
  };
}
