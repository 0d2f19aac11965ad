// Rejected by: search (never-lost)
// Above 200 messages in 10 s it saves the BEGIN and the COMMIT, so a mark can outlive failed work.
import type { Database } from 'txlings';
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

let recent: number[] = [];

export default consumers(async ({ db, mark, work }) => {
  async function apply(on: Database): Promise<void> {
    if (await insertOnce(on, 'inbox', mark)) await work(on);
  }
  recent = [...recent.filter((at) => at > Date.now() - 10_000), Date.now()];
  await (recent.length > 200 ? apply(db) : db.transaction(apply));
});
