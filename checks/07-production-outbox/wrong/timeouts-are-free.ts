// Rejected by: search (attempts-are-limited)
// A timeout is not counted as an attempt, so a provider that hangs is called for ever.

import {
  type Database,
  DeclinedError,
  type OrderRequest,
  ProviderTimeoutError,
  type Receipt,
  type Service,
} from 'txlings';
import { acceptOrder, type MessageType, type Order, type ShippingContext } from 'txlings/shipping';
import { type Message, startWorker } from 'txlings/worker';

interface Handler {
  max: number;
  baseMs: number;
  send(context: ShippingContext, order: Order, key: string): Promise<void>;
  onDead(tx: Database, order: Order): Promise<unknown>;
}

const HANDLERS: Record<MessageType, Handler> = {
  ship: {
    max: 12,
    baseMs: 1000,
    send: ({ warehouse }, { orderId, sku }, key) => warehouse.ship({ key, orderId, sku }),
    onDead: (tx, { orderId }) => tx.execute('INSERT INTO tickets (order_id) VALUES (?)', [orderId]),
  },
  mail: {
    max: 5,
    baseMs: 5000,
    send: ({ mailer }, { orderId, email }, key) => mailer.send({ key, orderId, to: email }),
    onDead: (tx, { orderId }) =>
      tx.execute('UPDATE orders SET mail_failed = 1 WHERE id = ?', [orderId]),
  },
};

export default function createService(context: ShippingContext): Service {
  const worker = startWorker<MessageType>(context, (message) => deliver(context, message));
  return {
    async placeOrder(request: OrderRequest): Promise<Receipt> {
      await acceptOrder(context.db, request);
      worker.wake();
      return { status: 'confirmed' };
    },
    stop: () => worker.drain(),
  };
}

async function deliver(context: ShippingContext, message: Message<MessageType>): Promise<void> {
  const { db } = context;
  const handler = HANDLERS[message.type];
  const order: Order = JSON.parse(message.payload);
  const mine = [message.id, message.claim];
  const bury = (why: string) =>
    db.transaction(async (tx) => {
      const { affectedRows } = await tx.execute(
        "UPDATE outbox SET status = 'DEAD', last_error = ? WHERE id = ? AND locked_by = ?",
        [why, ...mine],
      );
      if (affectedRows === 1) await handler.onDead(tx, order);
    });

  if (message.attempts >= handler.max) return bury('out of attempts');
  const attempts = message.attempts + 1;
  const counted = await db.execute(
    'UPDATE outbox SET attempts = ? WHERE id = ? AND locked_by = ?',
    [attempts, ...mine],
  );
  if (counted.affectedRows === 0) return;
  try {
    await handler.send(context, order, message.key);
  } catch (error) {
    if (error instanceof ProviderTimeoutError) {
      await db.execute(
        'UPDATE outbox SET attempts = ?, last_error = ?, run_at = ?, locked_until = 0 WHERE id = ? AND locked_by = ?',
        [message.attempts, String(error), Date.now() + 10_000, ...mine],
      );
      return;
    }
    if (error instanceof DeclinedError || attempts >= handler.max) return bury(String(error));
    const pause = Math.min(60_000, handler.baseMs * 2 ** (attempts - 1));
    await db.execute(
      'UPDATE outbox SET last_error = ?, run_at = ?, locked_until = 0 WHERE id = ? AND locked_by = ?',
      [String(error), Date.now() + pause, ...mine],
    );
    return;
  }
  await db.execute("UPDATE outbox SET status = 'DONE' WHERE id = ? AND locked_by = ?", mine);
}
