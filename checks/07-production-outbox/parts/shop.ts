// A sound service in pieces. Each specimen replaces the piece that it is about.
import { type Database, DeclinedError, type Service } from 'txlings';
import { type Lanes, startLanes } from 'txlings/lanes';
import { acceptOrder, type MessageType, type Order, type ShippingContext } from 'txlings/shipping';
import { LEASE_MS, type Message, startWorker } from 'txlings/worker';

export type Claimed = Message<MessageType>;
export type Deliver = (message: Claimed) => Promise<void>;

export interface Pieces {
  start(deliver: Deliver): Lanes;
  limit(message: Claimed): number;
  pause(message: Claimed): number;
  isFinal(error: unknown): boolean;
  /** Returns whether the row was changed. */
  write(
    on: Database,
    message: Claimed,
    assignments: string,
    ...values: unknown[]
  ): Promise<boolean>;
  /** Returns whether to go on. */
  begin(message: Claimed): Promise<boolean>;
  send(message: Claimed): Promise<void>;
  retry(message: Claimed, reason: string): Promise<unknown>;
  finish(message: Claimed): Promise<unknown>;
  deadLetter(message: Claimed, reason: string): Promise<unknown>;
}

export const MARK_DEAD = "status = 'DEAD', last_error = ?";

export function writeWhere(
  condition: string,
  valuesOf: (message: Claimed) => unknown[],
): Pieces['write'] {
  return async (on, message, assignments, ...values) => {
    const sql = `UPDATE outbox SET ${assignments} WHERE id = ? AND ${condition}`;
    return (await on.execute(sql, [...values, message.id, ...valuesOf(message)])).affectedRows > 0;
  };
}

export const fenced = writeWhere('locked_by = ?', ({ claim }) => [claim]);
export const unfenced = writeWhere('1 = 1', () => []);

export function send({ warehouse, mailer }: ShippingContext, message: Claimed): Promise<void> {
  const { orderId, sku, email }: Order = JSON.parse(message.payload);
  const { type, key } = message;
  return type === 'ship'
    ? warehouse.ship({ key, orderId, sku })
    : mailer.send({ key, orderId, to: email });
}

export function onDead(
  on: Database,
  { type, payload }: Pick<Claimed, 'type' | 'payload'>,
): Promise<unknown> {
  const sql =
    type === 'ship'
      ? 'INSERT INTO tickets (order_id) VALUES (?)'
      : 'UPDATE orders SET mail_failed = 1 WHERE id = ?';
  return on.execute(sql, [JSON.parse(payload).orderId]);
}

export type DueRow = Omit<Claimed, 'key' | 'claim'> & { run_at: number };

export const DUE_ROWS = `SELECT id, type, payload, attempts, run_at FROM outbox
  WHERE status = 'PENDING' AND locked_until <= ?`;

export const FIRST_OF_ITS_KEY = `id = (SELECT MIN(id) FROM outbox AS other
  WHERE other.ordering_key = outbox.ordering_key AND other.status <> 'DONE')`;

/** In place of the supplied worker. It claims by compare and set, and knows of no suspects. */
export function ownWorker(
  context: ShippingContext,
  candidates: (limit: number, now: number) => Promise<DueRow[]>,
): Pieces['start'] {
  async function claim(limit: number): Promise<Claimed[]> {
    const won: Claimed[] = [];
    for (const row of await candidates(limit, Date.now())) {
      const token = `${context.instanceId} ${Date.now()}`;
      const { affectedRows } = await context.db.execute(
        `UPDATE outbox SET locked_until = ?, locked_by = ?
         WHERE id = ? AND status = 'PENDING' AND locked_until <= ? AND attempts = ?`,
        [Date.now() + LEASE_MS, token, row.id, Date.now(), row.attempts],
      );
      if (affectedRows > 0) won.push({ ...row, key: `row-${row.id}`, claim: token });
    }
    return won;
  }
  return (work) => startLanes(context, { claim, work });
}

export function serve({ db }: ShippingContext, worker: Lanes): Service {
  return {
    async placeOrder(request) {
      await acceptOrder(db, request);
      worker.wake();
      return { status: 'confirmed' };
    },
    stop: () => worker.drain(),
  };
}

export function shopWith(context: ShippingContext, changed: Partial<Pieces>): Service {
  const { db } = context;
  const it: Pieces = {
    start: (deliver) => startWorker(context, deliver),
    limit: ({ type }) => (type === 'ship' ? 8 : 4),
    pause: ({ type }) => (type === 'ship' ? 45_000 : 25_000),
    isFinal: (error) => error instanceof DeclinedError,
    write: fenced,
    async begin(message) {
      if (message.attempts < it.limit(message))
        return it.write(db, message, 'attempts = attempts + 1');
      await it.deadLetter(message, 'out of attempts');
      return false;
    },
    send: (message) => send(context, message),
    retry: (message) =>
      it.write(db, message, 'locked_until = 0, run_at = ?', Date.now() + it.pause(message)),
    finish: (message) => it.write(db, message, "status = 'DONE'"),
    deadLetter: (message, reason) =>
      db.transaction(
        async (tx) => (await it.write(tx, message, MARK_DEAD, reason)) && onDead(tx, message),
      ),
    ...changed,
  };

  async function deliver(message: Claimed): Promise<void> {
    if (!(await it.begin(message))) return;
    await it.send(message).then(
      () => it.finish(message),
      (error) =>
        it.isFinal(error) || message.attempts + 1 >= it.limit(message)
          ? it.deadLetter(message, String(error))
          : it.retry(message, String(error)),
    );
  }

  return serve(context, it.start(deliver));
}

/** The sound service, whose stop() does more once it has drained. */
export function afterTheDrain(context: ShippingContext, more: () => Promise<unknown>): Service {
  const shop = shopWith(context, {});
  return {
    ...shop,
    async stop() {
      await shop.stop?.();
      await more();
    },
  };
}
