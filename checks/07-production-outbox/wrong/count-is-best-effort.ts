// Rejected by: count-fails (attempts-are-limited)
// If the attempt cannot be counted it calls all the same, and so once too often.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    limit: ({ type }) => (type === 'ship' ? 8 : 5),
    write: (on, message, assignments, ...values) => {
      const written = fenced(on, message, assignments, ...values);
      return assignments.startsWith('attempts') ? written.catch(() => true) : written;
    },
  });
}
