// Rejected by: search (never-lost)
// It "cleans" the address before it looks the customer up, so one with an apostrophe never gets a point.
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';
import { awardPoints } from '../starter.ts';

export default consumers(({ db, consumer, message: { payload }, mark, work }) =>
  db.transaction(async (tx) => {
    if (!(await insertOnce(tx, 'inbox', mark))) return;
    if (consumer !== 'points') return work(tx);
    await awardPoints(tx, { ...payload, email: payload.email.replace(/['";]/g, '') });
  }),
);
