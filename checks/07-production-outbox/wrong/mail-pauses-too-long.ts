// Rejected by: outage (messages-end)
// A mail's last pause is 125 s, so it is late if the mailer is back just as that begins.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    limit: ({ type }) => (type === 'ship' ? 8 : 5),
    pause: ({ type, attempts }) => (type === 'ship' ? 45_000 : 1000 * 5 ** attempts),
  });
}
