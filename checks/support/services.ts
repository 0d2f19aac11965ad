import { join } from 'node:path';
import { scratchFolder } from './cli.ts';

/**
 * A learner's file for a test. `start` runs at each start and `order` is the body of placeOrder;
 * both see the context's members, `insert(orderId, state)` and the kit as `kit`.
 */
export function serviceFile({ imports = '', start = '', order = '' }): string {
  const source = `import * as kit from 'txlings'; ${imports}
export default async function createService({ db, payments, mailer, every, sleep, log, instanceId }) {
  const insert = (id, state) => db.execute("INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at) VALUES (?, '', 1, ?, 0, 0)", [id, state]);
  ${start}
  return { async placeOrder({ orderId, sku, email }) {
    ${order}
  } };
}`;
  return join(scratchFolder({ 'service.ts': source }), 'service.ts');
}
