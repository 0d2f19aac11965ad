import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { httpProvider, stripe } from '../index.ts';
import { PARAMETERS } from './stripe/parameters.ts';

function started(provider) {
  const [ledger, webhooks] = [[], []];
  const accept = provider.start({
    ledger,
    sendWebhook: (webhook) => webhooks.push(webhook),
    refuse(message) {
      throw new Error(message);
    },
  });
  const begin = (line: string, body = '', key = '', more = {}) => {
    const [method, path] = line.split(' ');
    const headers = key ? { 'idempotency-key': key } : {};
    const finish = accept({
      method,
      url: new URL(path, provider.origin),
      headers,
      body: Buffer.from(body),
      ...more,
    });
    return async () => {
      const reply = await finish();
      return { code: reply.status, ...JSON.parse(reply.body.toString()) };
    };
  };
  return { ledger, webhooks, begin, call: (...given) => begin(...given)() };
}

const CREATE = 'POST /v1/payment_intents';
const paying = (card = 'pm_card_visa') =>
  `amount=500&currency=usd&confirm=true&return_url=https://shop.example&payment_method=${card}&metadata[id]=7`;
const CHARGE = { type: 'charge', paymentIntent: 'pi_1', amount: 500, metadata: { id: '7' } };

afterEach(() => void vi.useRealTimers());

describe('stripe()', () => {
  test('money moves at the capture, and comes back at most once', async () => {
    const { call, ledger } = started(stripe());
    expect(
      (await call(CREATE, 'amount=500&currency=usd&capture_method=manual&metadata[id]=7')).status,
    ).toBe('requires_payment_method');
    expect(
      (await call(`${CREATE}/pi_1/confirm`, 'payment_method=pm_card_visa&off_session=true')).status,
    ).toBe('requires_capture');
    expect(ledger).toEqual([]);
    expect((await call(`${CREATE}/pi_1/capture`)).amount_received).toBe(500);
    for (const step of ['confirm', 'capture', 'cancel'])
      expect((await call(`${CREATE}/pi_1/${step}`)).error.code).toBe(
        'payment_intent_unexpected_state',
      );
    await call('POST /v1/refunds', 'payment_intent=pi_1&amount=200');
    expect((await call('POST /v1/refunds', 'payment_intent=pi_1&amount=301')).code).toBe(400);
    await call('POST /v1/refunds', 'charge=ch_1');
    expect((await call('POST /v1/refunds', 'payment_intent=pi_1')).error.code).toBe(
      'charge_already_refunded',
    );
    expect(ledger).toEqual([
      CHARGE,
      ...[200, 300].map((amount) => ({ ...CHARGE, type: 'refund', amount })),
    ]);
  });

  test('a key replays its first result, even a decline, for 24 hours', async () => {
    vi.useFakeTimers();
    const { call, begin, ledger } = started(stripe());
    expect((await call(CREATE, 'currency=usd', 'a')).error.code).toBe('parameter_missing');
    const finish = begin(CREATE, paying(), 'a');
    expect((await call(CREATE, paying(), 'a')).code).toBe(409);
    expect(await finish()).toEqual(await call(CREATE, paying(), 'a'));
    expect((await call(CREATE, paying('pm_other'), 'a')).error.type).toBe('idempotency_error');
    const declined = await call(
      CREATE,
      paying('pm_card_visa_chargeDeclinedInsufficientFunds'),
      'b',
    );
    expect(declined).toMatchObject({
      code: 402,
      error: { type: 'card_error', decline_code: 'insufficient_funds' },
    });
    expect(await call(CREATE, paying('pm_card_visa_chargeDeclinedInsufficientFunds'), 'b')).toEqual(
      declined,
    );
    expect(ledger).toEqual([CHARGE]);
    vi.advanceTimersByTime(86_400_001);
    expect((await call(CREATE, paying(), 'a')).id).toBe('pi_3');
  });

  test.each([
    [true, 500],
    [false, 200],
  ])('if a 500 is stored (%s), the charge stands and a retry gets %i', async (stores500, code) => {
    const { call, ledger } = started(stripe());
    await call(CREATE, paying(), 'a', { stores500 });
    expect([(await call(CREATE, paying(), 'a')).code, ledger]).toEqual([code, [CHARGE]]);
  });

  test('lists go from newest to oldest, by pages', async () => {
    const { call } = started(stripe());
    for (const customer of 'abaa') await call(CREATE, `${paying()}&customer=${customer}`);
    const page = async (query: string) => {
      const { data, has_more } = await call(`GET /v1/payment_intents?customer=a&limit=2${query}`);
      return [...data.map(({ id }) => id), has_more];
    };
    expect([await page(''), await page('&starting_after=pi_3')]).toEqual([
      ['pi_4', 'pi_3', true],
      ['pi_1', false],
    ]);
    expect(() => call('GET /v1/payment_intents/search')).toThrow(
      'no route for GET /v1/payment_intents/search',
    );
  });

  test('an event is signed, and holds the object as it was then', async () => {
    const { call, webhooks } = started(stripe({ webhook: { path: '/hook', secret: 'whsec_a' } }));
    await call(CREATE, paying());
    expect(webhooks.map(({ body }) => JSON.parse(body).data.object.status)).toEqual([
      'requires_confirmation',
      'succeeded',
    ]);
    const [, time, signature] = /^t=(\d+),v1=(.+)$/.exec(webhooks[1].headers()['stripe-signature']);
    expect(signature).toBe(
      createHmac('sha256', 'whsec_a').update(`${time}.${webhooks[1].body}`).digest('hex'),
    );
  });
});

describe("stripe()'s parameters", () => {
  const BARE = 'amount=500&currency=usd&payment_method=pm_card_visa';
  const NEVER =
    'automatic_payment_methods[enabled]=true&automatic_payment_methods[allow_redirects]=never';
  const CURRENT = '2026-12-16.endive';
  const ids = ({ data }) => data.map(({ id }) => id).join(' ');

  /** pi_1 is paid and half refunded; ten seconds later, pi_2 is declined. */
  async function inUse() {
    vi.useFakeTimers({ now: 1_000_000 });
    const provider = started(stripe());
    await provider.call(CREATE, `${paying()}&customer=cus_a&description=Tea`);
    await provider.call('POST /v1/refunds', 'payment_intent=pi_1&amount=250');
    vi.advanceTimersByTime(10_000);
    await provider.call(CREATE, paying('pm_card_visa_chargeDeclined'));
    return provider;
  }

  test("are those of the stripe package's types", () => {
    const OLDER = ['payment_method_types', 'source'];
    const PAGING = ['limit', 'starting_after', 'ending_before'];
    for (const [operation, schema] of Object.entries(PARAMETERS)) {
      const [, verb, noun] = /^([a-z]+)(.+?)s?$/.exec(operation);
      const url = new URL(
        `../../../node_modules/stripe/esm/resources/${noun}s.d.ts`,
        import.meta.url,
      );
      const { statements } = ts.createSourceFile('a.ts', readFileSync(url, 'utf8'), 99);
      const { members } = statements.find(
        (it) =>
          ts.isInterfaceDeclaration(it) &&
          it.name.text.toLowerCase() === `${noun}${verb}params`.toLowerCase(),
      );
      const theirs = [...members.map(({ name }) => name.text), ...(verb === 'list' ? PAGING : [])];
      const ours = Object.keys(schema.shape).filter((name) => !OLDER.includes(name));
      expect(ours.sort(), operation).toEqual(theirs.sort());
    }
  });

  test.each([
    ['', CURRENT, 400],
    ['', '2023-08-16', 400],
    ['', undefined, 400],
    ['', '2022-11-15', 200],
    ['off_session=false', CURRENT, 400],
    ['automatic_payment_methods[enabled]=true', CURRENT, 400],
    ['off_session=true', CURRENT, 200],
    ['return_url=https://shop.example', CURRENT, 200],
    [NEVER, CURRENT, 200],
    [`${NEVER}&error_on_requires_action=true`, CURRENT, 400],
    ['allowed_payment_method_types[0]=card', CURRENT, 200],
    ['payment_method_types[0]=card&error_on_requires_action=true', '2025-08-27.basil', 200],
    ['payment_method_types[]=card', undefined, 200],
    ['payment_method_types[0]=card', CURRENT, 400],
  ])('a confirm with "%s" in version %s gets %i', async (more, version, code) => {
    const { call, ledger } = started(stripe());
    const headers = { 'stripe-version': version };
    const answer = await call(CREATE, `${BARE}&confirm=true&${more}`, '', { headers });
    const { data } = await call('GET /v1/payment_intents');
    const made = code === 200 ? 1 : 0;
    expect([answer.code, ledger.length, data.length]).toEqual([code, made, made]);
  });

  test('a later confirm goes by how its intent was created', async () => {
    const { call } = started(stripe());
    await call(CREATE, BARE);
    await call(CREATE, `${BARE}&${NEVER}`);
    expect((await call(`${CREATE}/pi_1/confirm`)).error.param).toBe('return_url');
    expect((await call(`${CREATE}/pi_2/confirm`)).status).toBe('succeeded');
    const secure = 'payment_method=pm_card_authenticationRequired&return_url=https://shop.example';
    expect((await call(`${CREATE}/pi_1/confirm`, secure)).next_action.type).toBe('redirect_to_url');
  });

  test.each([
    ['events?types[0]=payment_intent.succeeded&types[1]=refund.created', 'evt_3 evt_2'],
    ['events?types[]=payment_intent.canceled', ''],
    ['events?type=payment_intent.payment_failed', 'evt_6'],
    ['events?type=payment_intent.*&limit=3', 'evt_6 evt_5 evt_2'],
    ['events?ending_before=evt_2&limit=2', 'evt_4 evt_3'],
    ['events?created[gt]=1000', 'evt_6 evt_5'],
    ['payment_intents?created=1000', 'pi_1'],
    ['payment_intents?created[gte]=1000&created[lt]=1010', 'pi_1'],
    ['payment_intents?customer=cus_b', ''],
    ['payment_intents?customer_account=acct_1', ''],
    ['refunds?charge=ch_1', 're_1'],
    ['refunds?payment_intent=pi_2', ''],
  ])('%s lists "%s"', async (path, listed) => {
    expect(ids(await (await inUse()).call(`GET /v1/${path}`))).toBe(listed);
  });

  test.each([
    ['GET events?starting_after=evt_99', { code: 'resource_missing', param: 'starting_after' }],
    ['GET refunds?ending_before=pi_1', { code: 'resource_missing', param: 'ending_before' }],
    ['GET events?starting_after=', { code: 'parameter_invalid_empty' }],
    ['GET events?type=a&types[]=b', { code: 'parameters_exclusive' }],
    ['GET payment_intents?status=succeeded', { code: 'parameter_unknown', param: 'status' }],
    ['GET events?created[after]=1', { code: 'parameter_unknown', param: 'created[after]' }],
    ['GET events?created[gt]=1.5', { code: 'parameter_invalid_integer' }],
    ['GET refunds?expand[]=charge', { param: 'expand' }],
    ['POST refunds?charge=pi_1', { code: 'resource_missing', param: 'charge' }],
    ['POST refunds?charge=ch_1&reason=bored', { param: 'reason' }],
    ['POST payment_intents/pi_2/confirm?amount=1', { code: 'parameter_unknown', param: 'amount' }],
    [`POST payment_intents?${BARE}&idempotencyKey=a`, { param: 'idempotencyKey' }],
    [`POST payment_intents?${BARE}&capture_method=later`, { param: 'capture_method' }],
    [`POST payment_intents?${BARE}&off_session=true`, { param: 'off_session' }],
    [`POST payment_intents?${BARE}&metadata[a][b]=1`, { param: 'metadata[a]' }],
  ])("%s gets Stripe's 400", async (line, error) => {
    const { call, ledger } = await inUse();
    expect(await call(line.replace(' ', ' /v1/'))).toMatchObject({ code: 400, error });
    expect(ledger).toHaveLength(2);
  });

  test.each([
    ['GET events?delivery_success=false', 'delivery_success'],
    ['GET events?type=charge.*', 'type=charge.*'],
    ['GET payment_intents/pi_1?expand[0]=customer', 'expand[0]=customer'],
    ['GET payment_intents/pi_1?expand[0]=latest_charge.balance_transaction', 'balance_transaction'],
    ['POST payment_intents/pi_1/capture?final_capture=false', 'final_capture=false'],
    ['POST refunds?charge=ch_1&reverse_transfer=true', 'reverse_transfer'],
    [`POST payment_intents?${BARE}&allowed_payment_method_types[0]=ideal`, 'allowed_payment'],
    [`POST payment_intents?${BARE}&payment_method_options[card][moto]=true`, 'method_options'],
  ])('%s ends the test by name', (line, name) => {
    expect(() => started(stripe()).call(line.replace(' ', ' /v1/'))).toThrow(name);
  });

  test('a second account ends the test', async () => {
    const { call } = await inUse();
    const headers = { 'stripe-account': 'acct_2' };
    expect(() => call('GET /v1/events', '', '', { headers })).toThrow('Stripe-Account');
  });

  test('expand puts objects in place of ids, in that answer alone', async () => {
    const { call } = await inUse();
    const charge = { id: 'ch_1', amount_refunded: 250, refunded: false };
    const { data } = await call('GET /v1/payment_intents?expand[0]=data.latest_charge');
    expect(data).toMatchObject([{ latest_charge: null }, { latest_charge: charge }]);
    expect(await call('GET /v1/refunds/re_1?expand[0]=charge.payment_intent')).toMatchObject({
      charge: { ...charge, payment_intent: { id: 'pi_1', latest_charge: 'ch_1' } },
    });
  });

  test('what is only stored comes back, until an empty value unsets it', async () => {
    const { call } = await inUse();
    const form = 'shipping[name]=Ada&application_fee_amount=5&description=&metadata=';
    const { shipping, application_fee_amount, description, metadata, customer } = await call(
      `${CREATE}/pi_1`,
      form,
    );
    expect([shipping, application_fee_amount, description, metadata, customer]).toEqual([
      { name: 'Ada' },
      5,
      null,
      {},
      'cus_a',
    ]);
  });
});

test.each([
  [true, [503, 200, 200, 422], 1],
  [false, [503, 200, 200, 200], 3],
])('httpProvider() with idempotencyKeys: %s', async (idempotencyKeys, codes, entries) => {
  let calls = 0;
  const handle = (_, { ledger }) =>
    Response.json({}, { status: calls++ === 0 ? 503 : ledger.push(1) && 200 });
  const { call, ledger } = started(
    httpProvider({ origin: 'https://mail.example', idempotencyKeys, handle }),
  );
  const heard = [];
  for (const body of 'aaab') heard.push((await call('POST /send', body, 'key')).code);
  expect([heard, ledger.length]).toEqual([codes, entries]);
});
