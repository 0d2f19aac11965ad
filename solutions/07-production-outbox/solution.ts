// Each message ends DONE or DEAD, on its own type's terms, and only its latest claim says which.
import {
  type Database,
  DeclinedError,
  type OrderRequest,
  type Receipt,
  type Service,
} from 'txlings';
import { acceptOrder, type MessageType, type Order, type ShippingContext } from 'txlings/shipping';
import { type Message, startWorker } from 'txlings/worker';

interface Handler {
  send(context: ShippingContext, order: Order, key: string): Promise<void>;
  maxAttempts: number;
  /** The pause after this attempt, counted from 1, has failed. */
  backoffMs(attempt: number): number;
  /** Runs in the transaction that makes the message DEAD, so it may only write to the database. */
  onDead(tx: Database, order: Order): Promise<unknown>;
}

// Step 1: the limit and the pauses together decide how long an outage a type outlasts.
const HANDLERS: Record<MessageType, Handler> = {
  ship: {
    send: ({ warehouse }, { orderId, sku }, key) => warehouse.ship({ key, orderId, sku }),
    maxAttempts: 12,
    backoffMs: (attempt) => Math.min(1000 * 2 ** (attempt - 1), 60_000),
    onDead: (tx, { orderId }) => tx.execute('INSERT INTO tickets (order_id) VALUES (?)', [orderId]),
  },
  mail: {
    send: ({ mailer }, { orderId, email }, key) => mailer.send({ key, orderId, to: email }),
    maxAttempts: 5,
    backoffMs: (attempt) => 5000 * 2 ** (attempt - 1),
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
  const { maxAttempts, send, backoffMs } = HANDLERS[message.type];
  const attempt = message.attempts + 1;
  // Step 3: a crash runs no catch, so an attempt is counted, and the limit tested, before it begins.
  if (attempt > maxAttempts) return deadLetter(db, message, 'its last attempt never reported');
  if (!(await update(db, message, { attempts: attempt }))) return;

  try {
    await send(context, JSON.parse(message.payload), message.key);
  } catch (error) {
    const isHopeless = error instanceof DeclinedError || attempt === maxAttempts;
    if (isHopeless) return deadLetter(db, message, String(error));
    const runAt = Date.now() + backoffMs(attempt);
    await update(db, message, { run_at: runAt, locked_until: 0, last_error: String(error) });
    return;
  }
  await update(db, message, { status: 'DONE' });
}

// Step 2: the dead letter and its consequence commit together, or neither does.
function deadLetter(db: Database, message: Message<MessageType>, reason: string): Promise<void> {
  return db.transaction(async (tx) => {
    if (!(await update(tx, message, { status: 'DEAD', last_error: reason }))) return;
    await HANDLERS[message.type].onDead(tx, JSON.parse(message.payload));
  });
}

// Step 4: each write names its claim. If the row was claimed again, it matches nothing: false.
async function update(
  on: Database,
  { id, claim }: Message,
  columns: Record<string, string | number>,
): Promise<boolean> {
  const assignments = Object.keys(columns).map((column) => `${column} = ?`);
  const { affectedRows } = await on.execute(
    `UPDATE outbox SET ${assignments.join(', ')} WHERE id = ? AND locked_by = ?`,
    [...Object.values(columns), id, claim],
  );
  return affectedRows === 1;
}
