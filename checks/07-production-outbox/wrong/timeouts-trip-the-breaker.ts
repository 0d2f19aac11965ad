// Rejected by: search (no-early-death)
// After 20 timeouts in a row it takes the warehouse for gone and sends parcels straight to support.
// No call is made after that, so the count is never reset and every later parcel dies untried.
import { DeclinedError, ProviderTimeoutError, type Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

class CircuitOpen extends Error {}

export default function createService(context: ShippingContext): Service {
  let timeouts = 0;
  return shopWith(context, {
    isFinal: (error) => error instanceof DeclinedError || error instanceof CircuitOpen,
    async send(message) {
      if (message.type !== 'ship') return send(context, message);
      if (timeouts >= 20) throw new CircuitOpen('the warehouse does not answer');
      try {
        await send(context, message);
        timeouts = 0;
      } catch (error) {
        if (error instanceof ProviderTimeoutError) timeouts++;
        throw error;
      }
    },
  });
}
