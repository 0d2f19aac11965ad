import { expect, test } from 'vitest';
import { crash } from '../../checks/support/crash.ts';
import { describePostgres } from '../../checks/support/servers.ts';

// Each fault has a service that only it breaks, and the same service mended.

const UNTIL_ANSWERED =
  "scenarios: { go: ({ send }) => send('POST', '/go', { resend: 'until-answered' }) }";
const MAIL = `providers: { mail: httpProvider({ origin: 'https://mail.example', idempotencyKeys: true,
  handle: (_, { ledger }) => Response.json(ledger.push({})) }) }, ${UNTIL_ANSWERED}`;
const withStripe = (options = '') => `providers: { stripe: stripe(${options}) }, ${UNTIL_ANSWERED}`;
const HOOK = "path: '/hook', secret: 'whsec_x'";

const HELPERS = `
  const read = async () => (await pool.query('SELECT n FROM items WHERE id = 1')).rows[0].n;
  const move = async (from, to) => (await pool.query('UPDATE items SET n = $2 WHERE id = 1 AND n = $1', [from, to])).rowCount;
  const loop = (job) => sleep(20_000).then(job).catch(() => {}).then(() => loop(job));
  const ok = (response) => { if (!response.ok) throw new Error('refused'); return response; };
  const mail = (signal) => fetch('https://mail.example', { method: 'POST', headers: { 'idempotency-key': 'k' }, signal });
  const INTENTS = 'https://api.stripe.com/v1/payment_intents';
  const charge = () => fetch(INTENTS, { method: 'POST', headers: { 'idempotency-key': 'k' },
    body: new URLSearchParams('amount=100&currency=usd&payment_method=pm_card_visa&confirm=true&off_session=true') });
  const isCharged = async () => (await ok(await fetch(INTENTS)).json()).data.length > 0;`;

const N = "(await sql('SELECT n FROM items WHERE id = 1'))[0].n";
const rule = (when, holds) => `${when}: { mine: async ({ sql, ledgers }) => ${holds} }`;
const neverCancelledAfter = (provider) =>
  rule('always', `ledgers.${provider}.length === 0 || ${N} !== -1`);
const PAID = rule('eventually', `${N} === 1`);
const SWEEPER = 'loop(async () => (await read()) === 0 && (await isCharged()) && move(0, 1));';

const relay = (options) => ({
  handle: 'await move(0, 1);',
  before: `import https from 'node:https';
    const post = () => new Promise((resolve, reject) => https
      .request('https://mail.example', { method: 'POST', headers: { 'idempotency-key': 'k' }, ${options} })
      .on('response', (it) => (it.resume().statusCode === 200 ? resolve() : reject(new Error())))
      .on('error', reject).end());
    loop(async () => { if ((await read()) === 1) await post().then(() => move(1, 2)); });`,
  fields: `${MAIL}, ${rule('eventually', 'ledgers.mail.length === 1')}`,
});

const cancelling = (condition) => ({
  handle: `const response = await mail(AbortSignal.timeout(20_000)).catch((error) => error);
    if (${condition}) await move(0, -1); else ok(response), await move(0, 1);`,
  fields: `${MAIL}, ${neverCancelledAfter('mail')}`,
});

const sweepingOpen = (condition) => ({
  handle: 'if ((await read()) === 0) tries++, ok(await charge()), await move(0, 1);',
  before: `let tries = 0;
    loop(async () => tries > 40 && ${condition} && move(0, -1));`,
  fields: `${withStripe()}, ${neverCancelledAfter('stripe')}, ${PAID}`,
});

const charging = (before, options) => ({
  handle: 'if ((await read()) === 0) ok(await charge()), await move(0, 1);',
  before,
  fields: `${withStripe(options)}, ${PAID}`,
});

const hearing = (before, options = '') => ({
  handle: "if (request.url === '/hook') await move(0, 1); else ok(await charge());",
  before,
  fields: `${withStripe(`{ webhook: { ${HOOK}, events: ['payment_intent.succeeded'], ${options} } }`)}, ${PAID}`,
});

const leasing = (guard) => ({
  handle: "await pool.query('INSERT INTO jobs VALUES (1) ON CONFLICT DO NOTHING');",
  before: `loop(async () => {
    const claim = "UPDATE jobs SET held_until = now() + interval '15 minutes' WHERE NOT done AND held_until < now()";
    if ((await pool.query(claim)).rowCount)
      await pool.query('UPDATE jobs SET done = true, runs = runs + 1 ${guard}');
  });`,
  files: {
    'schema.sql': `CREATE TABLE jobs (id int PRIMARY KEY, done bool DEFAULT false, runs int DEFAULT 0,
      held_until timestamptz DEFAULT '2000-01-01')`,
  },
  fields: `${UNTIL_ANSWERED}, ${rule('always', "(await sql('TABLE jobs')).every(({ runs }) => runs < 2)")}`,
});

// What a process only remembers, a crash wipes. So no other fault shows the repeat.
const remembering = (answer) => ({
  before: 'let isUsed = false;',
  handle: `await move(0, 1); const wasUsed = isUsed; isUsed = true; return ${answer};`,
  fields: `instances: 1, scenarios: { async go({ send }) {
    const first = await send('POST', '/go');
    if (first.status === 0) assert.notEqual((await send('POST', '/go')).json, 'used');
  } }`,
});

const FAULTS = [
  {
    replay: 'go+hang-request:mail.post:1',
    wrong: relay(''),
    right: relay('signal: AbortSignal.timeout(5000)'),
    story: /mail +will neither act nor answer; the connection stays open.*<- injected/s,
  },
  {
    replay: 'go+hang-reply:mail.post:1',
    wrong: cancelling("response.name === 'TimeoutError'"),
    right: cancelling('response.status === 400'),
    story: /will never answer.*<- injected.*records.*the service hangs up.*0 -> -1/s,
  },
  {
    replay: 'go+error-reply:mail.post:1',
    wrong: cancelling('response.status === 500'),
    right: cancelling('response.status === 400'),
    story: /the reply will be a 5xx.*<- injected.*records.*answers 500.*0 -> -1/s,
  },
  {
    // The harm comes ten minutes later, while the caller still sends. The right service is never paid.
    replay: 'go+stored-500:stripe.createPaymentIntent:1',
    wrong: sweepingOpen('true'),
    right: sweepingOpen('!(await isCharged())'),
    story: /store a 500 under its key.*<- injected.*charges 100.*0 -> -1/s,
  },
  {
    replay: 'go+stored-500:stripe.createPaymentIntent:1',
    wrong: charging('', '{ replays500: true }'),
    right: charging(SWEEPER, '{ replays500: true }'),
    story: /did not hold 120 s after the last fault.*store a 500 under its key/s,
  },
  {
    replay: 'go+webhook-lost:stripe.payment_intent_succeeded:1',
    wrong: hearing(''),
    right: hearing(SWEEPER),
    story: /payment_intent.succeeded is lost.*<- injected/s,
  },
  {
    replay: 'go+long-stall-before:update.jobs:2',
    wrong: leasing(''),
    right: leasing('WHERE NOT done'),
    story: /stalls for 20 minutes before UPDATE jobs.*<- injected.*service-2.*runs 1 -> 2/s,
  },
  {
    replay: 'go+lose-answer:answer:1',
    wrong: remembering("wasUsed ? 'used' : 'ticket'"),
    right: remembering("'ticket'"),
    story: /answers 200.*caller +never gets that answer.*<- injected/s,
  },
];

const search = ({ before = '', ...sketch }, words = ['quick']) =>
  crash({ ...sketch, before: HELPERS + before }, [...words, 'workers=1']);

describePostgres('by default a crash test', () => {
  test.each(FAULTS)('finds $replay', async ({ replay, wrong, story }) => {
    const { failure, error } = await search(wrong);
    expect([error, failure?.replay]).toEqual([undefined, replay]);
    expect(failure.message.replace(/\n {20,}/g, ' ')).toMatch(story);
    expect((await search(wrong, [`replay=${replay}`])).failure).toEqual(failure);
  });

  test.each(FAULTS)('passes a service that outlasts $replay', async ({ right }) => {
    const { failure, error } = await search(right);
    expect([error, failure]).toEqual([undefined, undefined]);
  });
});

describePostgres('a call that hangs is a fault', () => {
  test.each([
    ['until the service gives up on it', 'sleep(3e5)', false],
    ['for 15 minutes if it never does', 'sleep(9e5)', true],
    ['and for no longer', 'sleep(11e5)', false],
  ])('%s', async (title, pause, passed) => {
    const call = title.startsWith('until')
      ? 'mail(AbortSignal.timeout(1000)).catch(() => {});'
      : "(await import('node:https')).get('https://mail.example/', { method: 'POST' });";
    const sketch = {
      handle: `${call} ${pause}.then(() => move(0, 1));`,
      fields: `${MAIL}, ${PAID}`,
    };
    expect(await search(sketch, ['replay=go+hang-request:mail.post:1'])).toMatchObject({ passed });
  });
});

describePostgres('with mayBeLost: false', () => {
  test('every webhook comes, and a pass says so', async () => {
    const { passed, faultsOff } = await search(hearing('', 'mayBeLost: false'));
    expect(passed).toBe(true);
    expect(faultsOff).toContain('a webhook that never comes (mayBeLost: false)');
  });
});
