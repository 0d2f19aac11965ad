import { randomUUID } from 'node:crypto';
import type { Context, Database } from 'txlings';
import { type Lanes, startLanes } from './lanes.ts';

/** An outbox row, as it was when it was claimed. */
export interface Message<Type extends string = string> {
  id: number;
  type: Type;
  /** JSON. */
  payload: string;
  /** Whatever you have written there. The claim counts nothing. */
  attempts: number;
  /** The same at every attempt, and different for every other message: an idempotency key. */
  key: string;
  /** What this claim wrote into `locked_by`. No other claim of the row writes the same. */
  claim: string;
}

type DueRow = Omit<Message, 'key' | 'claim'> & { locked_until: number };

/** Twice the providers' timeout, so that a healthy worker never outlives its claim. */
export const LEASE_MS = 20_000;

/** Messages with one `orderingKey` are delivered one after another, in the order of their ids. */
export async function enqueue(
  on: Database,
  { type, orderingKey, payload }: { type: string; orderingKey: string; payload: unknown },
): Promise<void> {
  await on.execute(
    'INSERT INTO outbox (type, ordering_key, payload, run_at, created_at) VALUES (?, ?, ?, ?, ?)',
    [type, orderingKey, JSON.stringify(payload), Date.now(), Date.now()],
  );
}

/**
 * Claims due rows and hands each to `deliver`, which records how it went. A row that is still
 * PENDING when its lease runs out is claimed again.
 *
 * Such a row is a suspect: it may be what killed its worker. An instance runs one suspect at a
 * time, so the messages that died beside a poison message do not die beside it again.
 */
export function startWorker<Type extends string>(
  context: Context,
  deliver: (message: Message<Type>) => Promise<void>,
): Lanes {
  let suspect: number | undefined;

  async function claim(limit: number): Promise<Message[]> {
    const token = `${context.instanceId} ${randomUUID()}`;
    const rows = await context.db.transaction(async (tx) => {
      const due = await dueRows(tx, limit, { withSuspects: suspect === undefined });
      const firstSuspect = due.find(isSuspect);
      const taken = due.filter((row) => row === firstSuspect || !isSuspect(row));
      if (taken.length === 0) return taken;
      await tx.execute('UPDATE outbox SET locked_until = ?, locked_by = ? WHERE id IN (?)', [
        Date.now() + LEASE_MS,
        token,
        taken.map(({ id }) => id),
      ]);
      return taken;
    });
    suspect ??= rows.find(isSuspect)?.id;
    return rows.map(({ id, type, payload, attempts }) => {
      return { id, type, payload, attempts, key: `outbox-${id}`, claim: token };
    });
  }

  async function work(message: Message): Promise<void> {
    try {
      await deliver(message as Message<Type>);
    } finally {
      if (suspect === message.id) suspect = undefined;
    }
  }

  return startLanes(context, { claim, work });
}

function isSuspect({ locked_until }: DueRow): boolean {
  return locked_until > 0;
}

/** A row waits for every earlier row of its key to be DONE, so a dead letter holds its key. */
function dueRows(
  tx: Database,
  limit: number,
  { withSuspects }: { withSuspects: boolean },
): Promise<DueRow[]> {
  return tx.query<DueRow>(
    `SELECT id, type, payload, attempts, locked_until FROM outbox
     WHERE status = 'PENDING' AND run_at <= ? AND locked_until <= ?
       AND NOT EXISTS (
         SELECT 1 FROM outbox AS earlier
         WHERE earlier.ordering_key = outbox.ordering_key
           AND earlier.id < outbox.id AND earlier.status <> 'DONE')
     ORDER BY run_at, id LIMIT ${limit} FOR UPDATE SKIP LOCKED`,
    [Date.now(), withSuspects ? Date.now() : 0],
  );
}

export const REDRIVE = `UPDATE outbox
  SET status = 'PENDING', attempts = 0, run_at = ?, locked_until = 0, locked_by = NULL
  WHERE status = 'DEAD' AND type = ?`;

/**
 * Gives each dead letter of a type a fresh set of attempts, and returns how many there were.
 * It is the same row, so it keeps its idempotency key and its place within its ordering key.
 */
export async function redrive(db: Database, type: string): Promise<number> {
  const { affectedRows } = await db.execute(REDRIVE, [Date.now(), type]);
  return affectedRows;
}
