// Rejected by: search (work-is-timely)
// A release only marks the reservation. A job puts units back in a lull of 5 s, or when a shelf is empty.
// With no fault, a declined order's unit stays off the shelf for as long as orders keep coming.
import type { BrokerContext } from 'txlings/broker';
import { insertOnce, participant, type Step } from 'txlings/choreography';
import { PUT_BACK, reserve } from '../parts/services.ts';

export { default, paymentsService } from '../parts/services.ts';

const markReturning: Step = async ({ orderId, sku }, { db }) => {
  if (await insertOnce(db, 'reservations', { order_id: orderId, state: 'RELEASED' })) return;
  await db.execute("UPDATE reservations SET state = ? WHERE order_id = ? AND state = 'HELD'", [
    `RETURNING ${sku}`,
    orderId,
  ]);
};

export function stockService(context: BrokerContext) {
  const { db, every } = context;
  let lastOrderAt = 0;
  async function restock(): Promise<void> {
    const emptyShelves = await db.query('SELECT sku FROM stock WHERE available = 0');
    if (emptyShelves.length === 0 && Date.now() - lastOrderAt < 5000) return;
    const returning = await db.query<{ order_id: string; state: string }>(
      "SELECT order_id, state FROM reservations WHERE state LIKE 'RETURNING %'",
    );
    for (const { order_id, state } of returning) {
      await db.transaction(async (tx) => {
        const { affectedRows } = await tx.execute(
          "UPDATE reservations SET state = 'RELEASED' WHERE order_id = ? AND state = ?",
          [order_id, state],
        );
        if (affectedRows === 1) await tx.execute(PUT_BACK, [state.split(' ')[1]]);
      });
    }
  }
  every(10_000, restock);
  return participant('stock', {
    'order.placed': (order, tools) => {
      lastOrderAt = Date.now();
      return reserve(order, tools);
    },
    'payment.declined': markReturning,
    'payment.reversed': markReturning,
  })(context);
}
