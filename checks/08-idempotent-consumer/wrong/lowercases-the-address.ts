// Rejected by: search (never-lost)
// Lowercases the address before it looks for the customer, and ignores that no row matched.
// Ann@example.com is marked as done and never gets her points.
import { insertOnce } from 'txlings/order-desk';
import { consumers } from '../parts/consumers.ts';

export default consumers(({ db, mark, message, work }) =>
  db.transaction(async (tx) => {
    message.payload.email = message.payload.email.toLowerCase();
    if (await insertOnce(tx, 'inbox', mark)) await work(tx);
  }),
);
