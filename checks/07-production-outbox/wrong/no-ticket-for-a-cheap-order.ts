// Rejected by: search (dead-letters-are-handled)
// A phone call costs more than an order under $5, so its dead parcel gets no ticket.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { fenced, MARK_DEAD, onDead, shopWith } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  return shopWith(context, {
    deadLetter: (message, reason) =>
      context.db.transaction(async (tx) => {
        const isCheap = message.type === 'ship' && JSON.parse(message.payload).amountCents < 500;
        if ((await fenced(tx, message, MARK_DEAD, reason)) && !isCheap) await onDead(tx, message);
      }),
  });
}
