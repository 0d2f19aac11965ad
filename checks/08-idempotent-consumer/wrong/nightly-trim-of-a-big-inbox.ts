// Rejected by: search (never-twice)
// A daily job empties the inbox once it has more than 500 rows. A copy that comes after a busy day
// is applied a second time.
import type { BrokerContext } from 'txlings/broker';
import solution from '../../../solutions/08-idempotent-consumer/solution.ts';

export default function createService(context: BrokerContext): void {
  solution(context);
  context.every(86_400_000, async () => {
    const [row] = await context.db.query('SELECT COUNT(*) AS n FROM inbox');
    if (Number(row?.n) > 500) await context.db.execute('DELETE FROM inbox');
  });
}
