// Its own consumer loop, begun in createService, with a capped pause. Any error leaves the message unacknowledged.
import type { BrokerContext } from 'txlings/broker';
import { insertOnce } from 'txlings/order-desk';
import { awardPoints, countSale } from '../starter.ts';

export default function createService({ db, broker, sleep }: BrokerContext): void {
  for (const [consumer, work] of Object.entries({ points: awardPoints, sales: countSale })) {
    void (async () => {
      for (let pause = 500; ; ) {
        const batch = await broker
          .receive({ consumer, types: ['order.paid'] })
          .catch(() => undefined);
        pause = batch?.length === 0 ? Math.min(pause * 2, 8000) : 500;
        await Promise.allSettled(
          (batch ?? []).map(async (message) => {
            await db.transaction(async (tx) => {
              if (await insertOnce(tx, 'inbox', { consumer, message_id: message.id }))
                await work(tx, message.payload as never);
            });
            await broker.ack(message);
          }),
        );
        if (!batch?.length) await sleep(pause);
      }
    })();
  }
}
