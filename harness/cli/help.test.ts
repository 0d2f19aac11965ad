import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { txlings } from '../../checks/support/cli.ts';
import { WIDTH, widthOf } from '../report/text.ts';
import { help as overview } from './commands/help.ts';

const commands = readdirSync(new URL('commands', import.meta.url)).map((it) => it.slice(0, -3));

test.each(commands)('%s has help that fits, and is in the overview', async (name) => {
  const { help } = await import(`./commands/${name}.ts`);
  expect(help.filter((line) => widthOf(line) > WIDTH)).toEqual([]);
  for (const lines of [help, overview]) expect(lines.join('\n')).toContain(` ${name}`);
});

test.each([
  ['--help', 'To learn'],
  ['help lab', 'npm run lab PATTERN'],
  ['lesson 3 read -h', 'keeps a backup'],
])('txlings %s', async (typed, text) => {
  expect(await txlings(typed.split(' '))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(text),
  });
});
