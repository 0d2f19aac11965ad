// Rejected by: search (work-is-timely)
// To leave the database to checkout, a new message is put back while an order has come in the last 3 s.
// Under steady trade there is no such lull, so no parcel leaves until the customers stop.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { startWorker } from 'txlings/worker';
import { type Claimed, fenced, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  let recent: number[] = [];
  const isBusy = () => recent.length > 5 && Date.now() - (recent.at(-1) as number) < 3000;
  const service = shopWith(context, {
    start: (deliver) =>
      startWorker(context, async (message: Claimed) => {
        if (message.attempts > 0 || !isBusy()) return deliver(message);
        await fenced(context.db, message, 'locked_until = 0, run_at = ?', Date.now() + 5000);
      }),
  });
  return {
    ...service,
    placeOrder(request) {
      recent = [...recent.filter((at) => at > Date.now() - 60_000), Date.now()];
      return service.placeOrder(request);
    },
  };
}
