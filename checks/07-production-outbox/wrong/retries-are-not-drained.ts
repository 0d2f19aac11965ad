// Rejected by: search (stops-drain)
// Retries run in the background so that they hold no lane, and drain() does not wait for them.
// A clean stop during a retry loses its result, and the message is sent again.
import type { MessageType, ShippingContext } from 'txlings/shipping';
import { startWorker } from 'txlings/worker';
import { shopWith } from '../parts/shop.ts';

export default (context: ShippingContext) =>
  shopWith(context, {
    start(deliver) {
      const worker = startWorker<MessageType>(context, async (message) => {
        const [row] = await context.db.query('SELECT last_error FROM outbox WHERE id = ?', [
          message.id,
        ]);
        if (!row?.last_error) return deliver(message);
        deliver(message)
          .catch((error) => context.log(String(error)))
          .finally(() => worker.wake());
      });
      return worker;
    },
    retry: (message, reason) =>
      context.db.execute(
        'UPDATE outbox SET locked_until = 0, run_at = ?, last_error = ? WHERE id = ? AND locked_by = ?',
        [
          Date.now() + (message.type === 'ship' ? 45_000 : 25_000),
          reason,
          message.id,
          message.claim,
        ],
      ),
  });
