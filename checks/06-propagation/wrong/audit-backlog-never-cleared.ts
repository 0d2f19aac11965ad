// Rejected by: search (attempts-are-audited)
// An audit row that could not be written is kept for the next request to write, and is never taken
// off the list. After one failure, every later checkout adds one more row for that old attempt.
import type { Context, Service } from 'txlings';
import { checkout, ignore, sell } from '../parts/checkout.ts';

export default function createService(context: Context): Service {
  const missed: (() => Promise<unknown>)[] = [];
  return checkout(async (steps) => {
    const audit = () => steps.audit(steps.db);
    await audit().catch((error) => {
      if (missed.length < 3) missed.push(audit);
      throw error;
    });
    for (const write of missed) await write().catch(ignore);
    await steps.db.transaction((tx) => sell(steps, tx));
  })(context);
}
