// Rejected by: search (gift-is-given)
// Three gift failures in a row switch gifts off until the next restart,
// so later new customers get no mug although no statement failed for them.
import { DuplicateKeyError } from 'txlings';
import { checkout } from '../parts/checkout.ts';

let failures = 0;
export default checkout(async ({ db, audit, saveOrder, addGift }) => {
  await audit(db);
  await db.transaction(async (tx) => {
    await saveOrder(tx);
    if (failures >= 3) return;
    await addGift(tx, 'nested').then(
      () => {
        failures = 0;
      },
      (error) => {
        if (!(error instanceof DuplicateKeyError)) failures++;
      },
    );
  });
});
