// Rejected by: trouble-elsewhere
// As back pressure, checkout turns guests away while more than 200 mails wait. With a guest each
// second, a five-minute outage of the mailer closes the shop.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import { giftList } from '../parts/gifts.ts';

export default function createService(context: GiftListContext): Service {
  const service = giftList(context, () => ({}));
  return {
    async placeOrder(request) {
      const sql = "SELECT COUNT(*) AS n FROM outbox WHERE status = 'PENDING'";
      const [waiting] = await context.db.query<{ n: number }>(sql);
      if (Number(waiting?.n) > 200) throw new Error('Too busy. Try again later.');
      return service.placeOrder(request);
    },
  };
}
