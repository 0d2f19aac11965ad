import {
  type Context,
  type Database,
  DuplicateKeyError,
  type Propagation,
  type Service,
} from 'txlings';

/** The exercise's statements for one request. Each runs on the handle that it is given. */
export interface Steps {
  db: Database;
  orderId: string;
  sku: string;
  email: string;
  audit(on: Database, propagation?: Propagation): Promise<unknown>;
  saveOrder(on: Database): Promise<unknown>;
  takeMug(on: Database, mugs?: number): Promise<unknown>;
  giveMug(on: Database): Promise<unknown>;
  addGift(on: Database, propagation: Propagation): Promise<unknown>;
}

export const ignore = (): void => {};

/** The exercise's service around another checkout. A duplicate key is a repeated request. */
export function checkout(
  place: (steps: Steps) => Promise<unknown>,
  { fallbackCents }: { fallbackCents?: number } = {},
): (context: Context) => Service {
  return ({ db }) => ({
    async placeOrder({ orderId, sku, email }) {
      const steps: Steps = {
        db,
        orderId,
        sku,
        email,
        audit: (on, propagation = 'supports') =>
          on.transaction(
            (tx) =>
              tx.execute('INSERT INTO audit (order_id, created_at) VALUES (?, ?)', [
                orderId,
                Date.now(),
              ]),
            { propagation },
          ),
        async saveOrder(on) {
          const [product] = await on.query('SELECT price_cents FROM products WHERE sku = ?', [sku]);
          await on.execute(
            `INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at)
             VALUES (?, ?, ?, 'CONFIRMED', ?, ?)`,
            [orderId, email, product?.price_cents ?? fallbackCents, Date.now(), Date.now()],
          );
        },
        takeMug: (on, mugs = 1) =>
          on.execute("UPDATE stock SET remaining = remaining - ? WHERE item = 'mug'", [mugs]),
        giveMug: (on) =>
          on.execute('INSERT INTO gifts (email, order_id) VALUES (?, ?)', [email, orderId]),
        addGift: (on, propagation) =>
          on.transaction((tx) => steps.takeMug(tx).then(() => steps.giveMug(tx)), { propagation }),
      };
      await place(steps).catch((error: unknown) => {
        if (!(error instanceof DuplicateKeyError)) throw error;
      });
      return { status: 'confirmed' };
    },
  });
}

/** The solution's transaction, for files that differ from it only in their audit. */
export async function sell({ saveOrder, addGift }: Steps, tx: Database): Promise<void> {
  await saveOrder(tx);
  await addGift(tx, 'nested').catch(ignore);
}
