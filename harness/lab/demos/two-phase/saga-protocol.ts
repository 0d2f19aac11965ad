import { returnStock, type Shop, takeStock } from './shop.ts';

export async function placeOrder(shop: Shop, id: string): Promise<void> {
  await shop.borrow('orders', (db) => db.execute("INSERT INTO orders VALUES (?, 'HOLD')", [id]));
  await shop.borrow('stock', (db) => db.transaction(() => takeStock(db, id)));
  await shop.reached('prepared');

  await settle(shop, id, 'CONFIRMED');
  await shop.reached('decided');
}

/** Safe only while this coordinator has no order under way, as at its start. */
export async function recover(shop: Shop): Promise<string[]> {
  const unsettled = await shop.log.query<{ id: string }>(
    "SELECT id FROM orders WHERE state = 'HOLD' AND LEFT(id, ?) = ?",
    [shop.owner.length, shop.owner],
  );
  const steps: string[] = [];
  for (const { id } of unsettled) {
    await shop.borrow('stock', (db) => db.transaction(() => returnStock(db, id)));
    await settle(shop, id, 'CANCELLED');
    steps.push(`returned the stock of ${id}, and cancelled it`);
  }
  return steps;
}

async function settle({ borrow }: Shop, id: string, state: string): Promise<void> {
  await borrow('orders', (db) =>
    db.execute("UPDATE orders SET state = ? WHERE id = ? AND state = 'HOLD'", [state, id]),
  );
}
