// Rejected by: search (attempts-are-limited)
// After draining, stop() gives each waiting row a fresh set of attempts, since the next release may mend it.
// A deploy during an outage takes a message past its limit of calls, and its ticket comes late.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { afterTheDrain } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return afterTheDrain(context, async () => {
    await context.db.execute(
      "UPDATE outbox SET attempts = 0 WHERE status = 'PENDING' AND locked_until = 0 AND attempts > 0",
    );
  });
}
