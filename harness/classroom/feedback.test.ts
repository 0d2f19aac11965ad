import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, scratchFolder, txlings } from '../../checks/support/cli.ts';
import { shipped } from '../../checks/support/workspace.ts';
import { codePaths, findLesson } from '../catalog/catalog.ts';
import { examine } from './facts.ts';
import { formatHandIn } from './hand-in.ts';
import { editedPaths, exercisePath } from './sources.ts';

const pathOf = (lesson) => exercisePath(findLesson(lesson));
const examined = (lesson, text) => examine(new Map([[pathOf(lesson), text]]), findLesson(lesson));
const handIn = (name, files) => formatHandIn({ name, sources: new Map(Object.entries(files)) });
const relaid = (text) =>
  `// Mine.\r\n${text
    .replace(/^\s*\/\/.*\n/gm, '')
    .replace(/^ +/gm, '\t')
    .replaceAll('\n', '\r\n\r\n')}`;

test('layout and comments do not make a starter tried, nor a solution new', () => {
  expect(examined('3', relaid(shipped('3', 'starter')))).toEqual({ untouched: true });
  expect(examined('3', relaid(shipped('3', 'solution'))).facts).toEqual([
    { kind: 'reference-copy' },
  ]);
  const changed = shipped('3', 'solution').replace('await ', '');
  expect(examined('3', changed)).toEqual({ digest: examined('3', relaid(changed)).digest });
  expect(examined('3', changed).digest).toMatch(/^\w{16}$/);
});

test('a rule added to the crash test is a try', () => {
  const lesson = findLesson('12');
  const [exercise] = codePaths(lesson, 'starter');
  const workWith = (code) => {
    const texts = [exercise, codePaths(lesson, code)[1]].map((it) => readFileSync(it, 'utf8'));
    return examine(new Map(editedPaths(lesson).map((path, index) => [path, texts[index]])), lesson);
  };
  expect([workWith('starter').untouched, workWith('solution').untouched]).toEqual([
    true,
    undefined,
  ]);
});

test('a supplied part is marked only before the lesson that supplies it', () => {
  const text = "import { startSaga } from 'txlings/saga'; export default startSaga;";
  expect(examined('3', text).facts).toEqual([
    { kind: 'later-part', part: 'txlings/saga', from: 10 },
  ]);
  expect(examined('10', text).facts).toBeUndefined();
  expect(examined('3', "import type { Saga } from 'txlings/saga';").facts).toBeUndefined();
});

test('a class gets its facts, and each learner a page', async () => {
  const hostile = '<img src=x>';
  const tried = shipped('2', 'starter').replace(
    'export default',
    `console.log('${hostile}');\nexport default`,
  );
  const folder = scratchFolder({
    'a.json': handIn(hostile, { [pathOf('1')]: shipped('1', 'starter'), [pathOf('2')]: tried }),
    'A!.json': handIn('Twin', { [pathOf('2')]: relaid(tried) }),
    'c.json': '',
  });
  const pages = join(folder, 'pages');
  const grade = () => txlings(['grade', folder, 'lessons=1,2', 'seed=5', `feedback=${pages}`]);
  const { code, stdout } = await grade();
  expect(code).toBe(0);
  expect(stdout).toMatch(/<img src=x> +· +\d\/\d/);
  expect(stdout).toMatch(/2 of 2 +lesson 2/);
  expect(stdout).not.toMatch(/of \d +lesson 1/);
  expect(stdout).toContain('Lesson 2: the same as a.json, but for layout.');

  const names = readdirSync(pages);
  expect(names).toEqual(['a-2.feedback.html', 'a.feedback.html', 'c.feedback.html']);
  const texts = names.map((name) => readFileSync(join(pages, name), 'utf8'));
  const page = texts.find((it) => it.includes('&lt;img src=x&gt;'));
  expect(page).toMatch(/Not started.*npm run lesson 1 read.*↯ injected.*lesson 2 seed=5 replay=/s);
  expect(page).not.toMatch(/<img|<script|https?:|Twin/);
  expect(texts[2]).toContain('The file is empty');
  expect((await grade()).stdout).toBe(stdout);
});

test('a file that is no page of feedback is left alone', async () => {
  const folder = scratchFolder({ 'a.json': handIn('A', {}), 'a.feedback.html': 'my notes' });
  const { code, stderr } = await txlings(['grade', folder, `feedback=${folder}`]);
  expect([code, readFileSync(join(folder, 'a.feedback.html'), 'utf8')]).toEqual([2, 'my notes']);
  expect(stderr).toMatch(/not\sa\spage\sof\sfeedback/);
});

test.skipIf(process.platform === 'win32')(
  'after Ctrl-C, nobody else counts as graded',
  async () => {
    const endless = `export default ({ sleep }) => ({
    async placeOrder() { for (;;) { for (let i = 0; i < 1e7; i++); await sleep(1); } },
  });`;
    const others = ['b', 'c', 'd'].map((it) => [
      `${it}.json`,
      handIn(it, { [pathOf('1')]: endless }),
    ]);
    const folder = scratchFolder({ 'a.json': handIn('a', {}), ...Object.fromEntries(others) });
    const pages = scratchFolder();
    const words = ['grade', folder, 'lessons=1', 'workers=1', `feedback=${pages}`];
    const child = spawn(process.execPath, [BIN, ...words]);
    onTestFinished(() => child.kill());
    let told = '';
    child.stderr.on('data', (text) => {
      told += text;
      if (told.includes('1 of 4') && !child.killed) child.kill('SIGINT');
    });
    expect(await once(child, 'close')).toEqual([130, null]);
    expect(told).not.toContain('2 of 4');
    expect(readdirSync(pages)).toEqual(['a.feedback.html']);
  },
);
