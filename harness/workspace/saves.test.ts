import { mkdirSync, renameSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../checks/support/cli.ts';
import { SaveWatcher } from './saves.ts';

function refuse() {
  throw new Error('ENOSPC: no watches left');
}

test.each([
  ['with events', watch],
  ['by polling alone', refuse],
])('every kind of save is seen %s', async (_, listen) => {
  const folder = scratchFolder({ 'a.ts': "import './b.js';", 'b.ts': '' });
  const at = (name) => join(folder, name);
  let hear = (_) => {};
  const watcher = new SaveWatcher(at('a.ts'), () => hear('seen'), listen);
  onTestFinished(() => watcher.close());
  const saves = [
    () => writeFileSync(at('b.ts'), '// a helper'),
    ...["import './b.js'; // renamed", "import './later/c';"].map((text) => () => {
      writeFileSync(at('a.ts.tmp'), text);
      renameSync(at('a.ts.tmp'), at('a.ts'));
    }),
    () => {
      mkdirSync(at('later'));
      writeFileSync(at('later/c.ts'), '// a helper that was imported before it was written');
    },
  ];
  for (const save of saves) {
    const heard = new Promise((resolve) => {
      hear = resolve;
    });
    save();
    await expect(heard).resolves.toBe('seen');
  }
});
