import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import pg from 'pg';

// The steps of a right checkout, on plain pg and fetch. A specimen puts them together in its own way.

export type Order = { id: string; email: string; amountCents: number; card?: string };
type Sql = Pick<pg.Pool, 'query'>;

export const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
pool.on('error', () => {});

export function hearDrops(): void {
  pool.on('connect', (client) => client.on('error', () => {}));
}

export async function transaction(work: (tx: Sql) => Promise<unknown>): Promise<void> {
  const tx = await pool.connect();
  const ending = tx
    .query('BEGIN')
    .then(() => work(tx))
    .then(() => tx.query('COMMIT'));
  await ending.then(
    () => tx.release(),
    (error: Error) => {
      tx.release(error);
      throw error;
    },
  );
}

async function post(url: string, key: string | undefined, body: string): Promise<Response> {
  const response = await fetch(url, {
    method: 'POST',
    body,
    headers: key ? { 'Idempotency-Key': key } : {},
  });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response;
}

export const open = (on: Sql, { id, email, amountCents }: Order): Promise<unknown> =>
  on.query("INSERT INTO orders VALUES ($1, $2, $3, 'OPEN') ON CONFLICT DO NOTHING", [
    id,
    email,
    amountCents,
  ]);

export class Unpaid extends Error {}

/** Resolves with the intent's status. */
export async function confirm({ id, amountCents, card }: Order, key = id): Promise<string> {
  const form = new URLSearchParams({
    amount: String(amountCents),
    currency: 'usd',
    payment_method: card ?? 'pm_card_visa',
    confirm: 'true',
    return_url: 'https://shop.example/orders',
    'metadata[orderId]': id,
  });
  const response = await post('https://api.stripe.com/v1/payment_intents', key, String(form));
  return ((await response.json()) as { status: string }).status;
}

export async function charge(order: Order, key?: string): Promise<void> {
  if ((await confirm(order, key)) !== 'succeeded') throw new Unpaid();
}

export const markPaid = (on: Sql, { id }: Order): Promise<unknown> =>
  on.query("UPDATE orders SET state = 'PAID' WHERE id = $1", [id]);

export const addCustomer = (on: Sql, { email }: Order): Promise<unknown> =>
  on.query('INSERT INTO customers VALUES ($1) ON CONFLICT DO NOTHING', [email]);

export const enqueue = (on: Sql, { id, email }: Order): Promise<unknown> =>
  on.query('INSERT INTO outbox VALUES ($1, $2) ON CONFLICT DO NOTHING', [id, email]);

export const mail = ({ id, email }: Omit<Order, 'amountCents'>, key = id): Promise<unknown> =>
  post('https://mail.example/receipts', key, JSON.stringify({ orderId: id, to: email }));

export const finish = (order: Order, steps = [markPaid, addCustomer, enqueue]): Promise<void> =>
  transaction(async (tx) => {
    for (const step of steps) await step(tx, order);
  });

export function startRelay(send: (order: Order) => Promise<unknown> = mail): void {
  async function relay(): Promise<void> {
    for (const order of (await pool.query('SELECT order_id AS id, email FROM outbox')).rows) {
      await send(order);
      await pool.query('DELETE FROM outbox WHERE order_id = $1', [order.id]);
    }
  }
  setInterval(() => relay().catch(() => {}), 20_000);
}

export function serve(checkout: (order: Order) => Promise<unknown>): void {
  createServer(async (request, response) => {
    const done = checkout((await json(request)) as Order);
    response
      .writeHead(
        await done.then(
          () => 200,
          (error) => (error instanceof Unpaid ? 402 : 500),
        ),
      )
      .end();
  }).listen(process.env.PORT);
}
