// Rejected by: incident (never-twice)
// Under READ COMMITTED, FOR UPDATE locks nothing when it finds nothing.

import { insertOnce } from 'txlings/order-desk';
import { consumers, isSeen } from '../parts/consumers.ts';

export default consumers(({ db, mark, work }) =>
  db.transaction(async (tx) => {
    if (await isSeen(tx, mark, 'FOR UPDATE')) return;
    await work(tx);
    await insertOnce(tx, 'inbox', mark);
  }),
);
