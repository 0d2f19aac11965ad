import { expect, test } from 'vitest';
import { txlings } from '../../checks/support/cli.ts';
import { crash, crashProject } from '../../checks/support/crash.ts';
import { describePostgres } from '../../checks/support/servers.ts';

const MAIL = `mail: httpProvider({ origin: 'https://mail.example', handle: (_, { ledger }) => Response.json(ledger.push({})) })`;
const set = (n) => `await pool.query('UPDATE items SET n = ${n} WHERE id = 1');`;
const N_IS = (test) =>
  `async ({ sql }) => (await sql('SELECT n FROM items WHERE id = 1'))[0].n ${test}`;
const sending = (times) =>
  `scenarios: { async go({ send }) { for (let id = 1; id <= ${times}; id++) await send('POST', '/items/' + id); } }`;

describePostgres('there is no verdict on', () => {
  test.each([
    [
      'requests that are all turned away, whatever a job does',
      {
        handle: "await pool.query('TABLE items'); throw new Error('stale token');",
        before: "setInterval(() => pool.query('UPDATE items SET n = n + 1'), 60_000);",
      },
      'no request was answered below 400.\nPOST /go got 500: "stale token"',
    ],
    [
      'a scenario that never gets past one of its requests',
      {
        handle: `${set(1)} throw new Error('no stock');`,
        fields:
          "scenarios: { go: ({ send }) => send('POST', '/go', { resend: 'until-answered' }) }",
      },
      'did not come to its end, even with no fault, so the rest of it was never tested.\nPOST /go got 500: "no stock" (x',
    ],
    ['a request with no step', {}, 'no statement at which a fault could strike.\nPOST /go got 200'],
    ['steps only at the start', { before: set(1) }, 'no statement at which a fault could strike'],
    [
      'a scenario that does nothing',
      { fields: 'scenarios: { go() {} }' },
      'and it sent no request',
    ],
  ])('%s', async (_, sketch, message) => {
    const { code, error } = await crash(sketch);
    expect([code, error]).toEqual([
      2,
      { code: 'nothing-tested', message: expect.stringContaining(message) },
    ]);
  });

  test.each(['0', 'null', "''", '[ false ]'])('a rule that returns %s', async (value) => {
    const { error } = await crash({ handle: set(1), fields: `always: { mine: () => ${value} }` });
    expect(error.message).toContain(`The rule "mine" has a mistake. It returned ${value}.`);
  });

  test('1,001 requests, which are refused before any server is needed', async () => {
    const { error } = await crash({ fields: sending(1001) }, [], { POSTGRES_URL: 'not one' });
    expect(error.message).toContain('sends more than 1,000 requests');
  });
});

describePostgres('a rule that meets a locked table', () => {
  const locking = (work) =>
    `const tx = await pool.connect(); await tx.query('BEGIN; LOCK items'); ${work}`;
  const CALL = "await fetch('https://mail.example');";
  const outcomeOf = async (handle, rules) => {
    const fields = `providers: { ${MAIL} }, allow: ['call-in-transaction'], ${rules}`;
    const { failure, error } = await crash({ handle, fields }, ['replay=go']);
    return error?.message ?? failure?.rule ?? 'held';
  };
  const MAILED_ONLY_WHEN_SET = `always: { mine: async (it) => it.ledgers.mail.length === 0 || (${N_IS('=== 1')})(it) }`;

  test.each([
    [
      'is judged on what was committed, if the lock is never freed',
      locking("await tx.query('UPDATE items SET n = 1');"),
      `eventually: { mine: ${N_IS('=== 1')} }`,
      'mine',
    ],
    [
      'is judged later on the rows of that moment',
      locking(`${CALL} await tx.query('UPDATE items SET n = 1; COMMIT');`),
      MAILED_ONLY_WHEN_SET,
      'mine',
    ],
    [
      'holds if it held then',
      set(1) + locking(`${CALL} await tx.query('UPDATE items SET n = 1; COMMIT');`),
      MAILED_ONLY_WHEN_SET,
      'held',
    ],
    [
      'allows no verdict if those rows are gone',
      locking(`${CALL} await tx.query('TRUNCATE items; COMMIT');`),
      MAILED_ONLY_WHEN_SET,
      'The rule "mine" could not be judged',
    ],
  ])('%s', async (_, handle, rules, outcome) => {
    expect(await outcomeOf(handle, rules)).toContain(outcome);
  });
});

describePostgres('a finding', () => {
  test('is a rule that never held, although nothing changed', async () => {
    const sketch = {
      handle: "await pool.query('TABLE items');",
      fields: `always: { mine: ${N_IS('=== 1')} }`,
    };
    expect((await crash(sketch)).failure.rule).toBe('mine');
  });

  test.each([
    [Infinity, 'refused-webhook'],
    [3, undefined],
  ])('is a webhook that is refused %d times: %s', async (times, rule) => {
    const { failure, error } = await crash(
      {
        before: 'let refused = 0;',
        handle: `if (request.url === '/hook') { if (refused++ < ${times}) throw new Error(); return; }
          await fetch('https://api.stripe.com/v1/payment_intents', { method: 'POST', body: new URLSearchParams('amount=100&currency=usd') });`,
        fields: "providers: { stripe: stripe({ webhook: { path: '/hook', secret: 'whsec_x' } }) }",
      },
      ['replay=go'],
    );
    expect([error, failure?.rule]).toEqual([undefined, rule]);
  });

  test.each([
    [
      'statement',
      "pool.query('SELECT n FROM items WHERE id = $1', [id])",
      'go+fail:select.items:2',
    ],
    ['call', "fetch('https://mail.example/rates?zone=' + id)", 'go+lose-reply:mail.get_rates:2'],
  ])('may be at the same %s with other values', async (_, read, replay) => {
    const { failure } = await crash({
      handle: `const read = (id) => ${read}; await read(1); await read(2).catch(async () => { ${set(9)} });`,
      fields: `providers: { mail: httpProvider({ origin: 'https://mail.example', handle: () => Response.json({}) }) }, always: { mine: ${N_IS('!== 9')} }`,
    });
    expect(failure.replay).toBe(replay);
  });
});

describePostgres('a pass', () => {
  test('says what happened with no fault, and what was switched off', async () => {
    const cwd = crashProject({
      handle: `${set(1)} await fetch('https://mail.example');`,
      fields: `providers: { ${MAIL}, stripe: stripe() }, instances: 1, allow: ['uncaught']`,
    });
    const { stdout } = await txlings(['crash', 'a.crash.ts', 'quick'], { cwd });
    expect(stdout.replace(/\s+/g, ' ')).toMatch(
      /go: answered 200; changed 1 row of items; 1 call to mail, 1 ledger entry; never called stripe\. Switched off: .*\(quick\).*\(instances: 1\).*\(longOutages\).*\(replays500\) the rule uncaught \(allow\)/,
    );
  });

  test('takes no more schedules for 12 requests that are alike than for 5, and says so', async () => {
    const handle = "await pool.query('UPDATE items SET n = n + 1');";
    const [few, many] = [
      await crash({ handle, fields: sending(5) }),
      await crash({ handle, fields: sending(12) }),
    ];
    expect([many.passed, many.schedules]).toEqual([true, few.schedules]);
    expect(many.faultsOff.filter((it) => !few.faultsOff.includes(it))).toEqual([
      expect.stringMatching(/14 steps.*deep/),
    ]);
  });

  test('is not put off by a long stored value', async () => {
    const handle = `const word = 'x'.repeat(500_000);
      await pool.query('SELECT $1::text', [word]);
      await pool.query("INSERT INTO notes VALUES ('" + word + "')");`;
    expect(
      (await crash({ handle, files: { 'schema.sql': 'CREATE TABLE notes (it text)' } })).passed,
    ).toBe(true);
  });
});
