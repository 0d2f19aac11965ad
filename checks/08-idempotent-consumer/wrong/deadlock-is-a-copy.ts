// Rejected by: search (never-lost)
// It takes a deadlock for a race with a copy of the message, and leaves the work to the winner.

import { DeadlockError, DuplicateKeyError } from 'txlings';
import { consumers } from '../parts/consumers.ts';

export default consumers(async ({ db, mark, work }) => {
  try {
    await db.transaction(async (tx) => {
      await tx.execute(
        'INSERT INTO inbox (consumer, message_id) VALUES (?, ?)',
        Object.values(mark),
      );
      await work(tx);
    });
  } catch (error) {
    if (!(error instanceof DuplicateKeyError || error instanceof DeadlockError)) throw error;
  }
});
