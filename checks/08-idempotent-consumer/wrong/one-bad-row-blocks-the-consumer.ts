// Rejected by: bad-row
// The handler retries its transaction until it works, instead of leaving the message to the broker.
// If the database keeps refusing one customer's row, no later customer ever gets points.
import type { BrokerContext } from 'txlings/broker';
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

export default function createService(context: BrokerContext): void {
  consumers(async ({ db, mark, work }) => {
    for (;;) {
      try {
        return await db.transaction(async (tx) => {
          if (await insertOnce(tx, 'inbox', mark)) await work(tx);
        });
      } catch {
        await context.sleep(5000);
      }
    }
  })(context);
}
