// Rejected by: search (no-parcel-without-order)
// If the order cannot be saved, it asks the warehouse directly, under the order's key, "as the caller will retry".
// A caller who never retries gets a parcel for an order that does not exist.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { send, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const shop = shopWith(context, {
    send: (message) =>
      send(context, { ...message, key: `${message.type}-${JSON.parse(message.payload).orderId}` }),
  });
  const sent = new Set<string>();
  return {
    ...shop,
    placeOrder: (request) =>
      shop.placeOrder(request).catch(async (error) => {
        const { orderId, sku } = request;
        if (!sent.has(orderId)) {
          sent.add(orderId);
          await context.warehouse.ship({ key: `ship-${orderId}`, orderId, sku }).catch(() => {});
        }
        throw error;
      }),
  };
}
