import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN } from '../../../checks/support/cli.ts';
import { scratchWorkspace, shipped } from '../../../checks/support/workspace.ts';

const FIRST = 'lessons/01-in-transaction/exercise.ts';
const HELPER = 'lessons/01-in-transaction/helper.ts';

/** `sees` waits for a text, and returns all that was printed since the text before. */
function start(files) {
  const cwd = scratchWorkspace(files);
  const env = { ...process.env, NO_COLOR: '1' };
  const child = spawn(process.execPath, [BIN, 'start', 'workers=1'], { cwd, env });
  onTestFinished(() => child.kill());
  const exited = once(child, 'close');
  let unread = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    unread += text;
  });
  return {
    cwd,
    exited,
    press: (keys) => child.stdin.write(keys),
    save(path, text) {
      writeFileSync(join(cwd, 'saving'), text);
      renameSync(join(cwd, 'saving'), join(cwd, path));
    },
    async sees(text) {
      while (!unread.includes(text)) {
        if (child.exitCode !== null) throw new Error(`The watch ended after:\n${unread}`);
        await Promise.race([once(child.stdout, 'data'), exited]);
      }
      const read = unread.slice(0, unread.indexOf(text) + text.length);
      unread = unread.slice(read.length);
      return read;
    },
  };
}

test('a lesson from its first verdict to the next lesson', async () => {
  const { sees, press, save, exited } = start({
    [FIRST]: "export { default } from './helper.ts';",
    [HELPER]: shipped('1', 'starter'),
    'lessons/02-split/exercise.ts': shipped('2', 'starter'),
  });
  expect(await sees('Not yet')).toContain('50 pool timeouts');
  press('hhdbt');
  await sees('Hint 1 of');
  await sees('Hint 2 of');
  expect(await sees('Your task')).not.toContain('What it costs');
  await sees('sends order-11');

  save(HELPER, `${shipped('1', 'solution')}export const n: number = 'one';\n`);
  await sees('these pass; searching');
  await sees('Lesson 1 passed.');
  expect(await sees("Type 'string' is not assignable")).toContain('helper.ts:');
  press('dn');
  await sees('What it costs');
  expect(await sees('Not yet')).toContain('Lesson 2:');
  press('l');
  await sees('txlings: 1 of');
  press('1\n');
  await sees('Lesson 1 passed.');
  press('q');
  expect(await exited).toEqual([0, null]);
});

test('a save drops the run that it outdates, and a lost file is survived', async () => {
  const { cwd, sees, press, save } = start({ [FIRST]: 'const = ;' });
  await sees('does not compile');
  save(FIRST, 'while (true); export default 1;');
  do press('v');
  while (!(await sees('q quit')).includes('Grading...'));
  save(FIRST, shipped('1', 'starter'));
  expect(await sees('50 pool timeouts')).not.toContain('endless loop');

  rmSync(join(cwd, FIRST));
  await sees('npm run lesson 1 reset');
  save(FIRST, shipped('1', 'starter'));
  await sees('50 pool timeouts');
});
