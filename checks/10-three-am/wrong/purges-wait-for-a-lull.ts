// Rejected by: search (work-is-timely)
// Purges are gathered until no order has come for 2.5 s. While guests keep coming, pages stay stale.

import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList, purgeLater } from '../parts/gifts.ts';

export default function createService(context: GiftListContext): Service {
  const waiting: (() => void)[] = [];
  let timer: NodeJS.Timeout | undefined;
  return giftList(context, () => ({
    async afterwards(gift) {
      waiting.push(() => purgeLater(context, gift));
      clearTimeout(timer);
      timer = setTimeout(() => {
        for (const purge of waiting.splice(0)) purge();
      }, 2500);
    },
  }));
}
