import { expect, test } from 'vitest';
import { txlings } from '../../checks/support/cli.ts';
import { crash, crashProject } from '../../checks/support/crash.ts';
import { describePostgres } from '../../checks/support/servers.ts';

// Two mistakes: a mail with no key that is sent again, and two writes with no transaction.
const TWO_MISTAKES = {
  handle: `await pool.query('UPDATE items SET n = n + 1 WHERE id = 1');
    await pool.query('UPDATE items SET n = n + 1 WHERE id = 2');
    const mail = () => fetch('https://mail.example/send', { method: 'POST' });
    await mail().catch(mail);`,
  fields: `providers: { mail: httpProvider({ origin: 'https://mail.example', handle: (_, { ledger }) => Response.json(ledger.push({})) }) },
    always: { 'one mail': ({ ledgers }) => ledgers.mail.length < 2 },
    eventually: { balanced: async ({ sql }) => (await sql('SELECT DISTINCT n FROM items')).length === 1 },`,
};

describePostgres('a search that goes on after a finding', () => {
  test('lists up to five that differ, each of which replays', async () => {
    const { code, failure, failures } = await crash(TWO_MISTAKES);
    expect([code, failures[0]]).toEqual([1, failure]);
    expect(failures.slice(0, 2).map(({ rule }) => rule)).toEqual(['balanced', 'one mail']);
    expect(failures.length).toBeLessThanOrEqual(5);
    const again = await crash(TWO_MISTAKES, [`replay=${failures[1].replay}`]);
    expect(again.failure.rule).toBe('one mail');
  });

  test('tells the first story, and says how to see the others', async () => {
    const cwd = crashProject(TWO_MISTAKES);
    const { stdout } = await txlings(['crash', 'a.crash.ts', 'quick'], { cwd });
    expect(stdout.match(/<- injected/g)).toHaveLength(1);
    expect(stdout).toMatch(/Also \(2 of \d\): one mail\n.*\n.*replay=go\+lose-reply:mail/);
  });

  test('a scenario that fails with no fault hides nothing in another', async () => {
    const scenarios = `scenarios: {
      twice: async ({ send }) => [await send('POST', '/go'), await send('POST', '/go')],
      once: ({ send }) => send('POST', '/go'),
    },`;
    const { failures } = await crash({ ...TWO_MISTAKES, fields: TWO_MISTAKES.fields + scenarios });
    expect(failures.slice(0, 2).map(({ rule, replay }) => `${rule}: ${replay}`)).toEqual([
      'one mail: twice',
      'balanced: once+fail:update.items:2',
    ]);
  });
});
