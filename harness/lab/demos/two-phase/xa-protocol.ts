import type { RawConnection } from '../raw-connection.ts';
import { preparedBranches } from '../xa.ts';
import { type DatabaseName, type Shop, takeStock } from './shop.ts';

export function placeOrder(shop: Shop, id: string): Promise<void> {
  return shop.borrow('stock', (stock) =>
    shop.borrow('orders', (orders) => commitInTwoPhases(shop, stock, orders, id)),
  );
}

async function commitInTwoPhases(
  shop: Shop,
  stock: RawConnection,
  orders: RawConnection,
  id: string,
): Promise<void> {
  async function onBoth(command: string): Promise<void> {
    await stock.execute(`${command} ?, 'stock'`, [id]);
    await orders.execute(`${command} ?, 'orders'`, [id]);
  }

  await onBoth('XA START');
  await takeStock(stock, id);
  await orders.execute("INSERT INTO orders VALUES (?, 'CONFIRMED')", [id]);
  await onBoth('XA END');

  await onBoth('XA PREPARE');
  await shop.reached('prepared');

  // This write is the commit. The databases have yet to hear of it.
  await shop.log.execute('INSERT INTO decisions VALUES (?)', [id]);
  await shop.reached('decided');
  await onBoth('XA COMMIT');
}

export async function recover({ owner, borrow, log }: Shop): Promise<string[]> {
  const steps: string[] = [];
  // Both databases are on one server, so one XA RECOVER lists the branches of both.
  for (const { id, branch } of await preparedBranches(log, owner)) {
    const decisions = await log.query('SELECT 1 FROM decisions WHERE id = ?', [id]);
    // With no decision on disk, no branch can have been told to commit.
    const command = decisions.length > 0 ? 'XA COMMIT' : 'XA ROLLBACK';
    await borrow(branch as DatabaseName, (db) => db.execute(`${command} ?, ?`, [id, branch]));
    steps.push(`${command} '${id}', '${branch}'`);
  }
  return steps;
}
