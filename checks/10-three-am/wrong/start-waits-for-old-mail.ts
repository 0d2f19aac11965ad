// Rejected by: search (requests-are-answered)
// A new process opens the shop only when the mail that the last one left behind has gone.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

const LEFT_BEHIND = "SELECT id FROM outbox WHERE status = 'PENDING' AND created_at < ? LIMIT 1";

export default async function createService(context: GiftListContext): Promise<Service> {
  const { db, sleep } = context;
  const service = createSolution(context);
  const startedAt = Date.now();
  while ((await db.query(LEFT_BEHIND, [startedAt]).catch(() => [])).length > 0) await sleep(5000);
  return service;
}
