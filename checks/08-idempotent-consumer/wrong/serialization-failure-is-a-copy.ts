// Rejected by: search (never-lost)
// Under 'serializable' it takes a lost race for a copy, though the winner may have had another message.

import { SerializationError } from 'txlings';
import { consumers, isSeen } from '../parts/consumers.ts';

export default consumers(async ({ db, mark, work }) => {
  try {
    await db.transaction(
      async (tx) => {
        if (await isSeen(tx, mark)) return;
        await tx.execute(
          'INSERT INTO inbox (consumer, message_id) VALUES (?, ?)',
          Object.values(mark),
        );
        await work(tx);
      },
      { isolation: 'serializable' },
    );
  } catch (error) {
    if (!(error instanceof SerializationError)) throw error;
  }
});
