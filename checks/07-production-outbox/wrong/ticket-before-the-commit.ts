// Rejected by: ticket-fails (dead-letters-are-handled)
// The same dual write the other way round: a crash between the two opens a second ticket.
import type { Service } from 'txlings';
import type { ShippingContext } from 'txlings/shipping';
import { MARK_DEAD, onDead, shopWith, unfenced } from '../parts/shop.ts';

export default function createService(context: ShippingContext): Service {
  const { db } = context;
  return shopWith(context, {
    deadLetter: (row, why) => onDead(db, row).then(() => unfenced(db, row, MARK_DEAD, why)),
  });
}
