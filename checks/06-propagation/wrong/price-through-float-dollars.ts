// Rejected by: search (price-is-right)
// Carries the price as dollars in a float, and truncates it back to cents.
// A $19.99 product is booked at 1998 cents.

import type { Context, Service } from 'txlings';
import { checkout, ignore } from '../parts/checkout.ts';

export default (context: Context): Service => ({
  placeOrder: (request) =>
    checkout(async ({ db, audit, addGift, orderId, email }) => {
      await audit(db);
      await db.transaction(async (tx) => {
        const [product] = await tx.query('SELECT price_cents FROM products WHERE sku = ?', [
          request.sku,
        ]);
        const dollars = Number(product?.price_cents) / 100;
        await tx.execute(
          "INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at) VALUES (?, ?, ?, 'CONFIRMED', ?, ?)",
          [orderId, email, Math.trunc(dollars * 100), Date.now(), Date.now()],
        );
        await addGift(tx, 'nested').catch(ignore);
      });
    })(context).placeOrder(request),
});
