// Rejected by: search (gift-fails-alone)
// Products are checked in batches, and one that is unknown fails every order of its batch.
import type { Context, Service } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  const { db, sleep } = context;
  let skus = new Set<string>();
  let checked: Promise<void> | undefined;

  async function checkBatch(): Promise<void> {
    await sleep(50);
    const batch = [...skus];
    [skus, checked] = [new Set(), undefined];
    const known = await db.query('SELECT sku FROM products WHERE sku IN (?)', [batch]);
    if (known.length < batch.length) throw new Error('There is no such product.');
  }

  return checkout(async (steps) => {
    await steps.audit(db);
    skus.add(steps.sku);
    checked ??= checkBatch();
    await checked;
    await db.transaction((tx) => sell(steps, tx));
  })(context);
}
