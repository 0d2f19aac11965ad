// What the specimens share, so that each shows only how it gets the mail out.
import {
  type Context,
  type Database,
  DuplicateKeyError,
  type OrderRequest,
  type Service,
} from 'txlings';

export async function insertOrder(
  on: Database,
  { orderId, email, sku }: OrderRequest,
): Promise<void> {
  const now = Date.now();
  await on.execute(
    `INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at)
     SELECT ?, ?, price_cents, 'CONFIRMED', ?, ? FROM products WHERE sku = ?`,
    [orderId, email, now, now, sku],
  );
}

export async function enqueueMail(on: Database, { orderId, email }: OrderRequest): Promise<void> {
  const payload = JSON.stringify({ orderId, to: email });
  await on.execute("INSERT INTO outbox (type, payload, created_at) VALUES ('mail', ?, ?)", [
    payload,
    Date.now(),
  ]);
}

export function mailFor({ orderId, email }: OrderRequest): {
  key: string;
  to: string;
  orderId: string;
} {
  return { key: orderId, to: email, orderId };
}

export function unlessDuplicate(error: unknown): void {
  if (!(error instanceof DuplicateKeyError)) throw error;
}

export function checkout(confirm: (request: OrderRequest) => Promise<unknown>): Service {
  return {
    async placeOrder(request) {
      await confirm(request).catch(unlessDuplicate);
      return { status: 'confirmed' };
    },
  };
}

export type MailRow = { id: number; payload: string; attempts: number; created_at: number };

/** The order and its outbox row, in one commit. */
export function confirmWithMail(db: Database, request: OrderRequest): Promise<void> {
  return db.transaction(async (tx) => {
    await insertOrder(tx, request);
    await enqueueMail(tx, request);
  });
}

/** Counts the attempt, sends the mail and deletes its row. After a throw the row is due again in 10 s. */
export async function sendRow({ db, mailer }: Context, { id, payload }: MailRow): Promise<void> {
  await db.execute('UPDATE outbox SET attempts = attempts + 1, run_at = ? WHERE id = ?', [
    Date.now() + 10_000,
    id,
  ]);
  const { orderId, to } = JSON.parse(payload);
  await mailer.send({ key: orderId, orderId, to });
  await db.execute('DELETE FROM outbox WHERE id = ?', [id]);
}

/** A sound relay, after whatever `tidy` does at each poll. */
export function relayAfter(context: Context, tidy: () => Promise<unknown>): Service {
  const { db, every } = context;
  every(1000, async () => {
    await tidy();
    const sql = 'SELECT * FROM outbox WHERE run_at <= ? ORDER BY run_at, id LIMIT 20';
    const rows = await db.query<MailRow>(sql, [Date.now()]);
    await Promise.allSettled(rows.map((row) => sendRow(context, row)));
  });
  return checkout((request) => confirmWithMail(db, request));
}
