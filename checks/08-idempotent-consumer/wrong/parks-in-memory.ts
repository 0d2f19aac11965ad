// Rejected by: search (never-lost)
// After five failures a message is acknowledged, and only this process goes on trying it.
import type { BrokerContext } from 'txlings/broker';
import { consumers } from '../parts/consumers.ts';

const MARK = 'INSERT INTO inbox (consumer, message_id) VALUES (?, ?) ON CONFLICT DO NOTHING';

export default function createService(context: BrokerContext): void {
  const failures = new Map<string, number>();
  const parked = new Map<string, () => Promise<void>>();
  context.every(30_000, async function retryParked() {
    await Promise.allSettled(
      [...parked].map(([id, apply]) => apply().then(() => parked.delete(id))),
    );
  });
  consumers(({ db, consumer, message, work }) => {
    const id = `${consumer} ${message.id}`;
    const apply = (): Promise<void> =>
      db.transaction(async (tx) => {
        if ((await tx.execute(MARK, [consumer, message.id])).affectedRows) await work(tx);
      });
    return apply().catch((error: unknown) => {
      failures.set(id, (failures.get(id) ?? 0) + 1);
      if (Number(failures.get(id)) < 5) throw error;
      parked.set(id, apply);
    });
  })(context);
}
