// Rejected by: search (speed-comes-back)
// Each database error lengthens a pause before every later checkout, up to 5 s, and nothing
// shortens it again. Long after the fault, every customer still waits.
import { DuplicateKeyError } from 'txlings';
import { checkout, sell } from '../parts/checkout.ts';

let pause = 0;
export default checkout(async (steps) => {
  await steps.audit(steps.db);
  if (pause) await new Promise((resolve) => setTimeout(resolve, pause));
  try {
    await steps.db.transaction((tx) => sell(steps, tx));
  } catch (error) {
    if (!(error instanceof DuplicateKeyError)) pause = Math.min(5000, pause * 2 + 1000);
    throw error;
  }
});
