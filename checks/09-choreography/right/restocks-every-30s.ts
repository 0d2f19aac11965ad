// A release only marks the reservation. A job puts the marked units back every 30 s.
// Each unit is back within the 2 minutes that the brief allows.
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
  async function restock(): Promise<void> {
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
  every(30_000, restock);
  return participant('stock', {
    'order.placed': (order, tools) => {
      return reserve(order, tools);
    },
    'payment.declined': markReturning,
    'payment.reversed': markReturning,
  })(context);
}
