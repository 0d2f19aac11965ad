// Rejected by: search (work-is-timely)
// A job opens the tickets, and yields to checkout. While orders keep coming, support hears nothing.

import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db, every } = context;
  let lastOrderAt = -Infinity;
  every(10_000, async () => {
    if (Date.now() - lastOrderAt < 5000) return;
    const owed = await db.query<{ id: number; ordering_key: string }>(
      `SELECT id, ordering_key FROM outbox WHERE type = 'ship' AND status = 'DEAD'
       AND ordering_key NOT IN (SELECT order_id FROM tickets)`,
    );
    for (const { id, ordering_key } of owed) {
      const sql = 'INSERT INTO tickets (id, order_id) VALUES (?, ?) ON CONFLICT DO NOTHING';
      await db.execute(sql, [id, ordering_key]);
    }
  });
  const shop = shopWith(context, {
    deadLetter: (message, reason) =>
      db.transaction(async (tx) => {
        const isOurs = await fenced(tx, message, MARK_DEAD, reason);
        if (isOurs && message.type === 'mail') await onDead(tx, message);
      }),
  });
  return {
    ...shop,
    placeOrder(request) {
      lastOrderAt = Date.now();
      return shop.placeOrder(request);
    },
  };
}
