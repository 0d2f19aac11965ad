// Rejected by: search (never-lost)
// It drops a message after a day of failure, and no success resets the clock.
import type { BrokerContext } from 'txlings/broker';
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

const DAY_MS = 86_400_000;

export default function createService(context: BrokerContext): void {
  let failingSince: number | undefined;
  consumers(async ({ db, mark, work }) => {
    try {
      await db.transaction(async (tx) => {
        if (await insertOnce(tx, 'inbox', mark)) await work(tx);
      });
    } catch (error) {
      failingSince ??= Date.now();
      if (Date.now() - failingSince < DAY_MS) throw error;
    }
  })(context);
}
