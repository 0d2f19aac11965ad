// Rejected by: search (attempts-are-audited)
// A daily job trims the audit table to its newest 100 rows.
import type { Context, Service } from 'txlings';
import createSolution from '../../../solutions/06-propagation/solution.ts';

export default function createService(context: Context): Service {
  const { db, every } = context;
  every(86_400_000, async function trim() {
    const [newest] = await db.query<{ id: number }>(
      'SELECT id FROM audit ORDER BY id DESC LIMIT 1',
    );
    if (newest && newest.id > 100)
      await db.execute('DELETE FROM audit WHERE id <= ?', [newest.id - 100]);
  });
  return createSolution(context);
}
