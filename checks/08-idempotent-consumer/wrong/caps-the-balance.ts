// Rejected by: search (never-lost)
// A balance of 100,000 points is taken for fraud, and earns no more.
import { consumers } from '../parts/consumers.ts';

const MARK = 'INSERT INTO inbox (consumer, message_id) VALUES (?, ?) ON CONFLICT DO NOTHING';
const AT_THE_CAP = 'SELECT 1 FROM customers WHERE email = ? AND points >= 100000';

export default consumers(({ db, consumer, message, work }) =>
  db.transaction(async (tx) => {
    if ((await tx.execute(MARK, [consumer, message.id])).affectedRows === 0) return;
    const capped = consumer === 'points' ? await tx.query(AT_THE_CAP, [message.payload.email]) : [];
    if (capped.length === 0) await work(tx);
  }),
);
