import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeError } from '../record/host.ts';
import { UsageError } from '../usage-error.ts';

const ENTRIES = ['src/', ''].flatMap((folder) =>
  ['server', 'main', 'index', 'app'].flatMap((name) =>
    ['ts', 'js', 'mjs', 'cjs'].map((extension) => `${folder}${name}.${extension}`),
  ),
);
const SCHEMAS = [
  'schema.sql',
  'db/schema.sql',
  'db/structure.sql',
  'prisma/migrations',
  'drizzle',
  'db/migrations',
  'migrations',
];

/** Writes a crash test to build on, pointed at what the folder seems to hold. */
export function writeStartingFile(folder: string, name: string): void {
  const firstOf = (paths: string[]): string =>
    `./${paths.find((it) => existsSync(join(folder, it))) ?? paths[0]}`;
  try {
    writeFileSync(join(folder, name), text(name, firstOf(ENTRIES), firstOf(SCHEMAS)), {
      flag: 'wx',
    });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST')
      throw new UsageError('cannot-write', `Cannot write ${name}: ${describeError(error).message}`);
    throw new UsageError(
      'would-overwrite',
      `${name} exists, so it was left alone. For another: npx txlings new crash-test NAME`,
    );
  }
}

function text(name: string, service: string, schema: string): string {
  return `// Run it: npx txlings crash ${name}
// The guide: node_modules/txlings/docs/crash-testing.md
import assert from 'node:assert/strict';
import { defineCrashTest, httpProvider, stripe } from 'txlings/crash';

export default defineCrashTest({
  // Your real entry file. It connects to DATABASE_URL and listens on PORT.
  service: '${service}',

  // The tables, and the rows that each run starts with: a .sql file or a folder of them.
  // For migrations that are code: migrate: async (url) => { ... }
  schema: '${schema}',

  // The whole environment. Nothing comes from your shell.
  env: { STRIPE_KEY: 'sk_test_example' },

  // A stand-in for each API that the service calls. Its ledger is what really happened there.
  providers: {
    stripe: stripe(),
    mail: httpProvider({
      origin: 'https://mail.example',
      async handle(request, { ledger }) {
        ledger.push(await request.json());
        return Response.json({ queued: true });
      },
    }),
  },

  // What callers do. With 'until-answered' they send again after a 5xx or no answer.
  scenarios: {
    pay: ({ send }) => send('POST', '/invoices/1/pay', { json: {}, resend: 'until-answered' }),
  },

  // Judged after each commit and ledger entry. A rule is broken if it throws.
  always: {
    'charged at most once': ({ ledgers }) => {
      assert.ok(ledgers.stripe.filter((entry) => entry.type === 'charge').length <= 1);
    },
  },

  // Must hold two minutes after the last fault, and from then on.
  eventually: {
    'the invoice is paid': async ({ sql }) => {
      const [invoice] = await sql('SELECT state FROM invoices WHERE id = 1');
      assert.equal(invoice.state, 'PAID');
    },
  },

  // Built-in rules to switch off: 'call-in-transaction', 'refused-webhook', 'silent-rollback', 'uncaught'.
  allow: [],
});
`;
}
