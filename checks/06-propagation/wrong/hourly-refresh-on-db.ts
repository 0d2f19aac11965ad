// Rejected by: search (one-connection)
// Once an hour a new order refreshes a cache on `db`, from inside its transaction.
import type { Context, Service } from 'txlings';
import { checkout, ignore } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  let loadedAt = Date.now();
  return checkout(async ({ db, audit, saveOrder, addGift }) => {
    await audit(db);
    await db.transaction(async (tx) => {
      await saveOrder(tx);
      if (Date.now() - loadedAt > 3_600_000) {
        await db.query('SELECT sku, price_cents FROM products');
        loadedAt = Date.now();
      }
      await addGift(tx, 'nested').catch(ignore);
    });
  })(context);
}
