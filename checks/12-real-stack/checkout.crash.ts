// The grader runs a test like this one. To run yours: npx txlings crash lessons/12-real-stack/checkout.crash.ts
import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { defineCrashTest, httpProvider, type ScenarioTools, stripe } from 'txlings/crash';

const ORDERS = {
  'order-1': { email: 'ada@example.com', amountCents: 4200 },
  'order-2': { email: 'ada@example.com', amountCents: 1500 },
  'order-3': { email: 'bo@example.com', amountCents: 900 },
  'order-4': { email: 'cy@example.com', amountCents: 700, card: 'pm_card_authenticationRequired' },
};
type Id = keyof typeof ORDERS;
const PAYABLE: Record<string, Id[]> = {
  'one-order': ['order-1'],
  'double-click': ['order-1'],
  returning: ['order-1', 'order-2'],
  'side-by-side': ['order-1', 'order-3'],
  'three-d-secure': [],
};

function buy({ send }: ScenarioTools, id: Id): Promise<unknown> {
  return send('POST', `/checkout/${id}`, { json: { id, ...ORDERS[id] }, resend: 'until-answered' });
}

export default defineCrashTest({
  service: './exercise.ts',
  schema: './schema.sql',
  env: { STRIPE_KEY: 'sk_test_example' },
  providers: {
    stripe: stripe(),
    mail: httpProvider<{ orderId: string; to: string }>({
      origin: 'https://mail.example',
      idempotencyKeys: true,
      async handle(request, { ledger }) {
        ledger.push((await request.json()) as (typeof ledger)[number]);
        return new Response();
      },
    }),
  },
  scenarios: {
    'one-order': (tools) => buy(tools, 'order-1'),
    'double-click': (tools) => Promise.all([buy(tools, 'order-1'), buy(tools, 'order-1')]),
    returning: (tools) => buy(tools, 'order-1').then(() => buy(tools, 'order-2')),
    'side-by-side': (tools) => Promise.all([buy(tools, 'order-1'), buy(tools, 'order-3')]),
    'three-d-secure': (tools) => buy(tools, 'order-4'),
  },
  always: {
    'each charge has its own order': async ({ sql, ledgers }) => {
      const unclaimed = new Set((await sql('SELECT id FROM orders')).map(({ id }) => id));
      for (const { metadata, amount } of ledgers.stripe) {
        const { orderId } = metadata;
        assert.ok(unclaimed.delete(orderId), `${orderId} has no row, or was charged before`);
        assert.equal(amount, ORDERS[orderId as Id].amountCents);
      }
    },
    'nothing is claimed early': async ({ sql, ledgers, responses }) => {
      const paid = (await sql("SELECT id FROM orders WHERE state = 'PAID'")).map(({ id }) => id);
      const charged = ledgers.stripe.map(({ metadata }) => metadata.orderId);
      assert.ok(
        paid.every((id) => charged.includes(id)),
        'an order is PAID with no charge',
      );
      assert.ok(
        ledgers.mail.every(({ orderId }) => paid.includes(orderId)),
        'a receipt came first',
      );
      const final = responses.filter(({ status }) => status > 0 && status < 500 && status !== 402);
      for (const { path, status } of final)
        assert.ok(paid.includes(basename(path)), `${path} was answered ${status} too early`);
    },
  },
  eventually: {
    'each order is paid': async ({ sql, scenario }) => {
      const rows = await sql(
        "SELECT id FROM orders JOIN customers USING (email) WHERE state = 'PAID'",
      );
      assert.deepEqual(rows.map(({ id }) => id).sort(), PAYABLE[scenario]);
    },
    'a card that needs its holder is answered 402': ({ scenario, responses }) => {
      if (scenario === 'three-d-secure') assert.equal(responses.at(-1)?.status, 402);
    },
    // TODO, in step 3: Add a rule that each PAID order gets exactly one receipt.
  },
});
