// Checks and marks under serializable, retries lost races, and stops waiting after 10 s by throwing, so the message comes again.
import { DeadlockError, PoolTimeoutError, SerializationError } from 'txlings';
import { consumers, isSeen } from '../parts/consumers.ts';

export default consumers(async ({ db, mark, work }) => {
  const apply = async (n: number): Promise<void> =>
    db
      .transaction(
        async (tx) => {
          if (await isSeen(tx, mark)) return;
          await work(tx);
          await tx.execute('INSERT INTO inbox (consumer, message_id) VALUES (?, ?)', [
            mark.consumer,
            mark.message_id,
          ]);
        },
        { isolation: 'serializable' },
      )
      .catch((error) => {
        if (
          n < 5 &&
          (error instanceof DeadlockError ||
            error instanceof SerializationError ||
            error instanceof PoolTimeoutError)
        )
          return apply(n + 1);
        throw error;
      });
  let timer: ReturnType<typeof setTimeout> | undefined;
  const deadline = new Promise<never>((_, no) => {
    timer = setTimeout(() => no(new Error('too slow')), 10_000);
  });
  await Promise.race([apply(1), deadline]).finally(() => clearTimeout(timer));
});
