import { expect, test } from 'vitest';
import { scratchFolder, txlings } from '../../checks/support/cli.ts';
import { scratchWorkspace } from '../../checks/support/workspace.ts';
import { nativeModule } from './doctor.ts';
import { initWorkspace } from './init.ts';

async function doctor(cwd, env) {
  const { code, stdout } = await txlings(['doctor', 'json'], {
    cwd,
    env: { MYSQL_URL: '', POSTGRES_URL: '', PATH: '', TXLINGS_ONLY_PATH: '1', ...env },
  });
  return { code, ...Object.fromEntries(JSON.parse(stdout).checks.map((it) => [it.id, it])) };
}

test('a new workspace is ready without a server', async () => {
  const workspace = scratchFolder();
  initWorkspace(workspace);
  expect(await doctor(workspace)).toMatchObject({
    code: 0,
    sqlite: { status: 'ready' },
    mysql: { status: 'absent' },
    postgres: { status: 'absent' },
  });
});

test('each trouble comes with its mending', async () => {
  const broken = (advice) => ({ status: 'broken', advice: expect.stringMatching(advice) });
  expect(
    await doctor(scratchWorkspace({ '.txlings': '' }), {
      MYSQL_URL: 'nonsense',
      POSTGRES_URL: 'nonsense',
    }),
  ).toMatchObject({
    code: 2,
    exercises: broken(/lesson 1 reset/),
    workspace: broken(/folder that you own/),
    mysql: broken(/MYSQL_URL/),
    postgres: broken(/POSTGRES_URL/),
  });
});

test.each([
  ["throw new Error('built for another Node')", /built for another Node/],
  ["process.kill(process.pid, 'SIGKILL')", /crashed/],
])('a native module that does %s is reported', async (source, message) => {
  const finding = await nativeModule(
    scratchFolder({ 'node_modules/better-sqlite3/index.js': source }),
  );
  expect(finding.message).toMatch(message);
  expect(finding.advice).toContain('npm rebuild better-sqlite3');
});
