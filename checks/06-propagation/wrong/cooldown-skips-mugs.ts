// Rejected by: search (gift-is-given)
// After five gift failures in a row, a breaker skips the gift for 20 s. New customers who come in
// that time get no mug, although the stock is healthy again and no statement failed for them.
import { DuplicateKeyError } from 'txlings';
import { checkout } from '../parts/checkout.ts';

let failures = 0;
let openUntil = 0;
export default checkout(async ({ db, audit, saveOrder, addGift }) => {
  const withGift = Date.now() >= openUntil;
  await audit(db);
  await db.transaction(async (tx) => {
    await saveOrder(tx);
    if (!withGift) return;
    try {
      await addGift(tx, 'nested');
      failures = 0;
    } catch (error) {
      if (!(error instanceof DuplicateKeyError) && ++failures >= 5) openUntil = Date.now() + 20_000;
    }
  });
});
