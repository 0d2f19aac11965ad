// Rejected by: search (messages-end)
// It drains the worker after 30 idle minutes, and counts on wake() to start it again.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { startWorker } from 'txlings/worker';
import { type Claimed, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    start(deliver) {
      let busyAt = Date.now();
      const worker = startWorker(context, (message: Claimed) => {
        busyAt = Date.now();
        return deliver(message);
      });
      context.every(60_000, async () => {
        if (Date.now() - busyAt < 30 * 60_000) return;
        const due = await context.db.query("SELECT id FROM outbox WHERE status = 'PENDING'");
        if (due.length === 0) await worker.drain();
      });
      return worker;
    },
  });
}
