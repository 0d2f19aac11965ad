// Rejected by: ticket-fails (dead-letters-are-handled)
// The dead letter and its ticket are a dual write.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { MARK_DEAD, onDead, shopWith, unfenced } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  return shopWith(context, {
    deadLetter: async (message, reason) =>
      (await unfenced(db, message, MARK_DEAD, reason)) && onDead(db, message),
  });
}
