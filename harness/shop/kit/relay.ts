import type { Context, Transaction } from 'txlings';
import { startLanes } from './lanes.ts';

export interface Relay {
  /** Looks for rows now, instead of at the next poll. Call it after the commit. */
  wake(): void;
}

export interface Outbox<Payload> extends Relay {
  /** Writes a row on `tx`. Its handler runs if, and once, `tx` commits. */
  add(tx: Transaction, type: string, payload: Payload): Promise<void>;
}

/** `key` is the same at every attempt, and differs between rows. A throw means "try again". */
export type Handler<Payload> = (payload: Payload, key: string) => Promise<unknown>;

interface OutboxRow {
  id: number;
  type: string;
  payload: string;
  attempts: number;
}

const LEASE_MS = 20_000;
const LONGEST_BACKOFF_MS = 30_000;

/** Lesson 4's relay. It hands each outbox row to the handler of its type, until that returns. */
export function startRelay<Payload>(
  context: Context,
  handlers: Record<string, Handler<Payload>>,
): Outbox<Payload> {
  const { db, instanceId } = context;
  const types = Object.keys(handlers);

  function claim(limit: number): Promise<OutboxRow[]> {
    return db.transaction(async (tx) => {
      const now = Date.now();
      const rows = await tx.query<OutboxRow>(
        `SELECT id, type, payload, attempts FROM outbox
         WHERE status = 'PENDING' AND type IN (?) AND run_at <= ? AND locked_until <= ?
         ORDER BY run_at, id LIMIT ${limit} FOR UPDATE SKIP LOCKED`,
        [types, now, now],
      );
      if (rows.length === 0) return rows;
      await tx.execute(
        `UPDATE outbox SET attempts = attempts + 1, locked_until = ?, locked_by = ?
         WHERE id IN (${rows.map(() => '?').join(', ')})`,
        [now + LEASE_MS, instanceId, ...rows.map(({ id }) => id)],
      );
      return rows;
    });
  }

  async function send({ id, type, payload, attempts }: OutboxRow): Promise<void> {
    try {
      await handlers[type]?.(JSON.parse(payload), `outbox-${id}`);
      await db.execute("UPDATE outbox SET status = 'DONE' WHERE id = ?", [id]);
    } catch (error) {
      const backoff = Math.min(1000 * 2 ** attempts, LONGEST_BACKOFF_MS);
      await db.execute(
        'UPDATE outbox SET run_at = ?, locked_until = 0, last_error = ? WHERE id = ?',
        [Date.now() + backoff, String(error), id],
      );
    }
  }

  const { wake } = startLanes(context, { claim, work: send });
  return {
    wake,
    async add(tx, type, payload): Promise<void> {
      if (tx === db || typeof tx?.afterCommit !== 'function') {
        throw new TypeError('outbox.add takes a transaction first: add(tx, type, payload).');
      }
      if (!types.includes(type)) throw new TypeError(`The relay has no handler for '${type}'.`);
      await tx.execute('INSERT INTO outbox (type, payload, created_at) VALUES (?, ?, ?)', [
        type,
        JSON.stringify(payload),
        Date.now(),
      ]);
      tx.afterCommit(wake);
    },
  };
}

/**
 * Sends each outbox row of type 'mail', whose payload is `{ orderId, to }` as JSON, and tries until
 * it has. One row is one mail, so two rows are two.
 */
export function startMailRelay(context: Context): Relay {
  return startRelay<{ orderId: string; to: string }>(context, {
    mail: ({ orderId, to }, key) => context.mailer.send({ key, to, orderId }),
  });
}
