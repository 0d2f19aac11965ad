import assert from 'node:assert/strict';
import { defineCrashTest, stripe } from 'txlings/crash';

export default defineCrashTest({
  service: './server.ts',
  schema: '../schema.sql',
  env: { STRIPE_KEY: 'sk_test_example', WEBHOOK_SECRET: 'whsec_example' },
  // The service learns of a payment in no other way.
  providers: {
    stripe: stripe({ webhook: { path: '/stripe', secret: 'whsec_example', mayBeLost: false } }),
  },
  scenarios: { 'top up': ({ send }) => send('POST', '/top-ups', { resend: 'until-answered' }) },
  eventually: {
    'the wallet holds what was charged': async ({ sql, ledgers }) => {
      const charged = ledgers.stripe.reduce((sum, { amount }) => sum + amount, 0);
      assert.equal((await sql('SELECT balance FROM wallets'))[0].balance, charged);
    },
  },
});
