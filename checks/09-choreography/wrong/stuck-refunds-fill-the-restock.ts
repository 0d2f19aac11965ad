// Rejected by: search (stock-is-conserved)
// A job restocks from the first 100 open returns. Those whose refund never comes fill the LIMIT.
import type { BrokerContext } from 'txlings/broker';
import { insertOnce, participant, type Step, type Tools } from 'txlings/choreography';
import { PUT_BACK, release, reserve } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

const AWAITED = 'RETURN awaited';
const MOVE = 'UPDATE reservations SET state = ? WHERE order_id = ? AND state IN (?)';

const awaitReturn: Step = async ({ orderId }, { db }) => {
  await db.execute(MOVE, [AWAITED, orderId, ['HELD']]);
};

const markReturned: Step = async ({ orderId, sku }, { db }) => {
  if (await insertOnce(db, 'reservations', { order_id: orderId, state: 'RELEASED' })) return;
  await db.execute(MOVE, [`RETURN ${sku}`, orderId, ['HELD', AWAITED]]);
};

export function stockService(context: BrokerContext): Tools {
  const { db, every } = context;
  every(15_000, async function restock() {
    const open = await db.query<{ order_id: string; state: string }>(
      "SELECT order_id, state FROM reservations WHERE state LIKE 'RETURN %' ORDER BY order_id LIMIT 100",
    );
    for (const { order_id, state } of open.filter((row) => row.state !== AWAITED)) {
      await db.transaction(async (tx) => {
        const { affectedRows } = await tx.execute(MOVE, ['RELEASED', order_id, [state]]);
        if (affectedRows === 1) await tx.execute(PUT_BACK, [state.replace('RETURN ', '')]);
      });
    }
  });
  return participant('stock', {
    'order.placed': reserve,
    'payment.declined': release,
    'order.timed-out': awaitReturn,
    'payment.reversed': markReturned,
  })(context);
}
