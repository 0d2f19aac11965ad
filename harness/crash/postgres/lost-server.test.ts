import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../checks/support/cli.ts';
import { crash } from '../../../checks/support/crash.ts';
import { hasServer, isInstalled } from '../../../checks/support/servers.ts';

/** Source for a crash test: ends the throwaway server whose files are in this folder. */
const killing = (folder) => `async () => {
  const { readdirSync, readFileSync } = await import('node:fs');
  const home = readdirSync(${JSON.stringify(folder)}).find((name) => name.includes('postgres'));
  process.kill(parseInt(readFileSync(${JSON.stringify(folder)} + '/' + home + '/data/postmaster.pid', 'utf8')), 'SIGQUIT');
}`;

describe.skipIf(!hasServer('postgres') || !isInstalled('postgres'))('a server that dies', () => {
  test.each([
    ['while the schema is made', (kill) => `migrate: ${kill}`],
    [
      'under a statement',
      (kill) => `scenarios: { go: ({ send }) => (${kill})().then(() => send('POST', '/go')) }`,
    ],
  ])('%s is named as the cause', async (_, fieldsWith) => {
    const TMPDIR = scratchFolder();
    chmodSync(TMPDIR, 0o755);
    const sketch = {
      handle: "for (;;) await pool.query('TABLE items');",
      fields: fieldsWith(killing(TMPDIR)),
    };
    const { error } = await crash(sketch, ['replay=go'], { POSTGRES_URL: '', TMPDIR });
    expect(error).toMatchObject({ code: 'postgres-unreachable' });
  });
});
