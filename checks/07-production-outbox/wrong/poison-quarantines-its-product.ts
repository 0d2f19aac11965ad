// Rejected by: poison (no-early-death)
// After one poison parcel it gives up every later parcel of that product, without a call.
import { DeclinedError, type Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

const POISON = `SELECT payload FROM outbox
  WHERE type = 'ship' AND status = 'DEAD' AND last_error = 'out of attempts'`;

class QuarantineError extends Error {}

export default function createService(context: ShippingContext): Service {
  const skuOf = ({ payload }: { payload: string }): string => JSON.parse(payload).sku;
  return shopWith(context, {
    isFinal: (error) => error instanceof QuarantineError || error instanceof DeclinedError,
    async send(message) {
      const poison = await context.db.query<{ payload: string }>(POISON);
      if (poison.map(skuOf).includes(skuOf(message))) throw new QuarantineError('quarantined');
      await send(context, message);
    },
  });
}
