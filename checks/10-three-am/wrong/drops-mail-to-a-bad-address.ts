// Rejected by: search (mail-goes-out)
// A mail that is refused five times while others go out is taken for a bad address, and dropped.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';

export default function createService(context: GiftListContext): Service {
  let sent = 0;
  const suspects = new Map<string, { strikes: number; seen: number }>();
  const send: GiftListContext['mailer']['send'] = async (mail) => {
    const before = suspects.get(mail.key) ?? { strikes: 0, seen: sent };
    try {
      await context.mailer.send(mail);
      sent++;
    } catch (error) {
      const strikes = before.strikes + Number(sent > before.seen);
      suspects.set(mail.key, { strikes, seen: sent });
      if (strikes < 5) throw error;
    }
  };
  return giftList({ ...context, mailer: { ...context.mailer, send } }, () => ({}));
}
