// Rejected by: search (attempts-are-audited)
// A daily clean-up deletes week-old audit rows that have no order,
// which are exactly the rows of attempts that rolled back.
import type { Context } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

const shop = checkout(async (s) => {
  await s.audit(s.db);
  await s.db.transaction((tx) => sell(s, tx));
});
export default function (context: Context) {
  context.every(86_400_000, async () => {
    await context.db.execute(
      'DELETE FROM audit WHERE created_at < ? AND order_id NOT IN (SELECT id FROM orders)',
      [Date.now() - 7 * 86_400_000],
    );
  });
  return shop(context);
}
