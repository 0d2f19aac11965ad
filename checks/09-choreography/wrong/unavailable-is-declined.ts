// Rejected by: search (cancelled-is-not-charged)
// It announces UnavailableError as a decline, though an earlier call may have charged.

import { DeclinedError, UnavailableError } from 'txlings';
import {
  insertOnce,
  type Order,
  ordersService,
  participant,
  type Tools,
} from 'txlings/choreography';

// Supplied: it emits 'order.placed' for a new order. One that is unsettled after 30 s it marks
// CANCELLED, and emits 'order.timed-out'.
export default ordersService({
  'payment.taken': confirm,
  'payment.declined': cancel,
  'stock.refused': cancel,
});

export const stockService = participant('stock', {
  'order.placed': reserve,
  'payment.declined': release,
  'payment.undone': release,
});

export const paymentsService = participant('payments', {
  'stock.reserved': charge,
  'order.timed-out': undoPayment,
});

export async function confirm({ orderId }: Order, { db }: Tools): Promise<void> {
  await db.execute("UPDATE orders SET state = 'CONFIRMED' WHERE id = ? AND state = 'PLACED'", [
    orderId,
  ]);
}

export async function cancel({ orderId }: Order, { db }: Tools): Promise<void> {
  await db.execute("UPDATE orders SET state = 'CANCELLED' WHERE id = ? AND state = 'PLACED'", [
    orderId,
  ]);
}

export async function reserve(order: Order, { db, emit }: Tools): Promise<void> {
  const { orderId, sku } = order;
  await db.transaction(async (tx) => {
    if (!(await insertOnce(tx, 'reservations', { order_id: orderId, state: 'HELD' }))) return;
    const { affectedRows } = await tx.execute(
      'UPDATE stock SET available = available - 1 WHERE sku = ? AND available > 0',
      [sku],
    );
    if (affectedRows === 1) return emit(tx, 'stock.reserved', order);
    await tx.execute("UPDATE reservations SET state = 'REFUSED' WHERE order_id = ?", [orderId]);
    await emit(tx, 'stock.refused', order);
  });
}

export async function charge(order: Order, { db, payments, emit }: Tools): Promise<void> {
  const { orderId, amountCents } = order;
  let state = 'TAKEN';
  try {
    await payments.charge({ key: orderId, orderId, amountCents });
  } catch (error) {
    if (!(error instanceof DeclinedError || error instanceof UnavailableError)) throw error;
    state = 'DECLINED';
  }
  await db.transaction(async (tx) => {
    if (!(await insertOnce(tx, 'payments', { order_id: orderId, state }))) return;
    await emit(tx, state === 'TAKEN' ? 'payment.taken' : 'payment.declined', order);
  });
}

export async function release({ orderId, sku }: Order, { db }: Tools): Promise<void> {
  await db.transaction(async (tx) => {
    const { affectedRows } = await tx.execute(
      "UPDATE reservations SET state = 'RELEASED' WHERE order_id = ? AND state = 'HELD'",
      [orderId],
    );
    if (affectedRows === 1)
      await tx.execute('UPDATE stock SET available = available + 1 WHERE sku = ?', [sku]);
  });
}

export async function undoPayment(order: Order, { db, payments, emit }: Tools): Promise<void> {
  const charge = await payments.cancel(order.orderId);
  if (charge && !charge.refunded)
    await payments.refund({ key: `refund-${order.orderId}`, chargeId: charge.chargeId });
  await db.transaction((tx) => emit(tx, 'payment.undone', order));
}
