// Rejected by: search (mail-goes-out)
// The mail links to the page, so the page is purged first. While the cache is down, no guest is thanked.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';

export default function createService(context: GiftListContext): Service {
  const send: GiftListContext['mailer']['send'] = async (mail) => {
    await context.cache.purge(mail.orderId);
    await context.mailer.send(mail);
  };
  return giftList({ ...context, mailer: { ...context.mailer, send } }, () => ({}));
}
