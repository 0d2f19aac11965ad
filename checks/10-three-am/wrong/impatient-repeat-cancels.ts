// Rejected by: search (only-a-decline-cancels)
// A repeat that finds a HOLD over a second old takes the first try for dead, and has it undone.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const service = createSolution(context);
  return {
    async placeOrder(request) {
      await context.db.execute(
        "UPDATE orders SET state = 'CANCELLING' WHERE id = ? AND state = 'HOLD' AND created_at < ?",
        [request.orderId, Date.now() - 1000],
      );
      let receipt = await service.placeOrder(request);
      // A double click waits for the outcome, so that nobody has to ask again.
      for (let look = 0; receipt.status === 'pending' && look < 6; look++) {
        await context.sleep(2000);
        const sql = 'SELECT state FROM orders WHERE id = ?';
        const [row] = await context.db.query(sql, [request.orderId]);
        if (row?.state === 'CONFIRMED') receipt = { status: 'confirmed' };
        if (row?.state === 'CANCELLED') receipt = { status: 'cancelled' };
      }
      return receipt;
    },
  };
}
