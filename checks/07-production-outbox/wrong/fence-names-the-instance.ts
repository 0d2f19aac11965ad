// Rejected by: count-fails (attempts-are-limited)
// The fence names the instance and not the claim. A lane that waits for a lock loses its row to
// another lane of the same instance, and then writes an old count over the new one.

import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { shopWith, writeWhere } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const write = writeWhere("status = 'PENDING' AND locked_by LIKE ?", () => [
    `${context.instanceId} %`,
  ]);
  // The count is written as a value that was read at the claim.
  return shopWith(context, {
    limit: ({ type }) => (type === 'ship' ? 8 : 5),
    write: (on, message, assignments, ...values) =>
      write(on, message, assignments.replace('attempts + 1', `${message.attempts + 1}`), ...values),
  });
}
