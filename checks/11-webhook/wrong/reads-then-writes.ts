// Rejected by: overtaken (never-backwards)
// Compares versions in the code. Another write can come between the two statements.

import { service } from '../parts/service.ts';

export default service(({ db }) => ({
  async store(it) {
    const older = 'SELECT 1 FROM subscriptions WHERE id = ? AND version < ?';
    if ((await db.query(older, [it.subscriptionId, it.version])).length > 0)
      await db.execute('UPDATE subscriptions SET state = ?, version = ? WHERE id = ?', [
        it.state,
        it.version,
        it.subscriptionId,
      ]);
  },
}));
