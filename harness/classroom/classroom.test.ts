import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder, txlings } from '../../checks/support/cli.ts';
import { codePath, findLesson, loadLesson } from '../catalog/catalog.ts';
import { main as grade } from '../cli/commands/grade.ts';
import { WIDTH, widthOf } from '../report/text.ts';
import { entryAt } from './entries.ts';
import { gradebookOf } from './gradebook.ts';
import { formatHandIn, readHandIn } from './hand-in.ts';
import { Marker } from './marker.ts';
import { collectWork, exercisePath, MAX_FILE_BYTES, unpack } from './sources.ts';
import { UnpackedWork } from './unpacked.ts';
import { formatGradebook, gradebookCsv } from './views.ts';

const [one, two] = await Promise.all(['1', '2'].map((word) => loadLesson(findLesson(word))));
const [ONE, TWO] = [one, two].map(exercisePath);
const code = (lesson, choice) => readFileSync(codePath(lesson, choice, ''), 'utf8');
const handIn = (files, name = 'Learner') =>
  formatHandIn({ name, sources: new Map(Object.entries(files)) });
const fileOf = (content) => entryAt(join(scratchFolder({ 'a.json': content }), 'a.json'));

describe('packing', () => {
  test('takes the helpers of an exercise that does not compile, and nothing else', () => {
    const root = scratchFolder({
      [ONE]: Buffer.from("\ufeffimport a from '../../lib/a.js';\nbroken(((", 'utf16le'),
      'lib/a.ts': "export * from './b'; import '../solutions/s.ts';",
      'lib/b/index.ts': "require('../a')",
      'lib/unused.ts': '',
      'solutions/s.ts': '',
    });
    const { sources, omitted } = collectWork(entryAt(root), [one, two]);
    expect([...sources.keys()]).toEqual([ONE, 'lib/a.ts', 'lib/b/index.ts']);
    expect(sources.get(ONE)).toMatch(/^import a/);
    expect(omitted).toEqual([{ path: 'solutions/s.ts', reason: "is not the learner's own" }]);
  });

  test.skipIf(process.platform === 'win32')('follows no link out of a checkout', () => {
    const root = scratchFolder({ [TWO]: "import './link.ts';" });
    symlinkSync(codePath(two, 'solution', ''), join(root, 'lessons', two.folder, 'link.ts'));
    expect([...collectWork(entryAt(root), [two]).sources.keys()]).toEqual([TWO]);
  });

  test('unpacks nothing outside its folder', () => {
    const outer = scratchFolder({ 'unpacked/kept.ts': '' });
    const paths = ['../a.ts', 'x/../../a.ts', join(outer, 'a.ts'), '..\\a.ts', 'kept.ts/a.ts'];
    const omitted = unpack(new Map(paths.map((path) => [path, ''])), join(outer, 'unpacked'));
    expect(omitted.map(({ path }) => path)).toEqual(paths);
    expect(readdirSync(outer, { recursive: true })).toEqual([
      'unpacked',
      join('unpacked', 'kept.ts'),
    ]);
  });
});

describe('reading', () => {
  const good = handIn({ [ONE]: '// 한글' });

  test.each([
    ['a BOM and CRLF', `\ufeff${good.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${good}`, 'utf16le')],
  ])('a hand-in saved with %s is the same', (_, content) => {
    expect(readHandIn(fileOf(content))).toEqual(readHandIn(fileOf(good)));
  });

  test.each([
    ['', /empty/],
    [good.slice(0, 60), /cut short/],
    [good.replace('"version": 1', '"version": 2'), /Upgrade txlings/],
    ['PK\x03\x04', /unpack it/],
    [' '.repeat(17 * 2 ** 20), /over 16 MB/],
  ])('unreadable file %# says why', (content, message) => {
    expect(() => readHandIn(fileOf(content))).toThrow(message);
  });

  test.each([
    codePath(one, 'solution', ''),
    `../../../../../../../../../../..${codePath(one, 'solution', '')}`,
    `txlings/../../solutions/${one.folder}/solution`,
  ])("import %# of the instructor's solution is refused", async (specifier) => {
    const text = `export { default } from ${JSON.stringify(specifier)};`;
    const unpacked = new UnpackedWork({ sources: new Map([[ONE, text]]), omitted: [] });
    onTestFinished(unpacked.clear);
    await expect(unpacked.exerciseOf(one)).rejects.toMatchObject({ status: 'broken' });
  });
});

describe('marking', () => {
  async function open(options) {
    const marker = await Marker.open('sqlite', 1, options);
    onTestFinished(() => marker.close());
    return async (files) =>
      (await marker.mark(fileOf(handIn(files)))).learner.lessons.map(({ status }) => status);
  }
  const usual = { lessons: [one, two], seed: 5, limitMs: 800_000 };

  test('a huge, broken or missing exercise costs only its own cell', async () => {
    const mark = await open(usual);
    const huge = `//${'x'.repeat(MAX_FILE_BYTES)}`;
    expect(await mark({ [ONE]: huge, [TWO]: code(two, 'starter') })).toEqual([
      'too-large',
      'failed',
    ]);
    expect(await mark({ [TWO]: 'export default 5' })).toEqual(['missing', 'broken']);
  });

  test("a temporary folder that cannot be written is the grader's fault", async () => {
    const marker = await Marker.open('sqlite', 1, usual);
    onTestFinished(() => marker.close());
    const entry = fileOf(handIn({ [ONE]: code(one, 'solution') }));
    const absent = join(scratchFolder(), 'absent');
    for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, absent);
    onTestFinished(() => vi.unstubAllEnvs());
    expect((await marker.mark(entry)).learner.lessons[0]).toMatchObject({
      status: 'error',
      message: expect.stringContaining('This machine cannot write'),
    });
  });

  test('an exercise that keeps yielding and never ends costs only its own cell', async () => {
    const crawler = `export default ({ sleep }) => ({
      async placeOrder() { for (;;) { for (let i = 0; i < 1e6; i++); await sleep(1); } },
    });`;
    // Only the cell that can never finish has the short limit.
    const options = { ...usual, limitMs: 1500, onCell: () => Object.assign(options, usual) };
    const mark = await open(options);
    expect(await mark({ [ONE]: crawler, [TWO]: code(two, 'starter') })).toEqual([
      'timed-out',
      'failed',
    ]);
  });

  test("what one learner does to a worker never meets the next learner's code", async () => {
    const mark = await open({ ...usual, lessons: [one] });
    const starter = code(one, 'starter');
    expect(await mark({ [ONE]: `Math.spoiled = true;\n${starter}` })).toEqual(['failed']);
    const sensitive = `if (Math.spoiled) throw new Error('spoiled');\n${starter}`;
    expect(await mark({ [ONE]: sensitive })).toEqual(['failed']);
  });
});

describe('the gradebook', () => {
  const learner = (name, ...failed) => {
    const checks = ['a', 'b'].map((id) => {
      return { id, title: id, status: failed.includes(id) ? 'failed' : 'passed' };
    });
    const lessons = [{ lesson: 1, status: 'failed', message: '', checks }];
    return { name, source: 'file', passed: 0, notes: [], lessons };
  };
  const names = ['=SUM(A1)', `\x1b[2J${'김'.repeat(60)}`];
  const book = gradebookOf(5, [1], [learner(names[0], 'a', 'b'), learner(names[1], 'b')]);

  test('ranks the checks by how many failed them', () => {
    expect(book.mostFailed.map(({ id, failed }) => id + failed)).toEqual(['b2', 'a1']);
  });

  test('gives the reason for each cell that is not graded', () => {
    const cell = (lesson, status, message) => ({ lesson, status, message, checks: [] });
    const lessons = [
      cell(1, 'missing', `There is no ${ONE}.`),
      cell(2, 'missing', `There is no ${TWO}.`),
      cell(12, 'unavailable', 'It needs PostgreSQL.'),
    ];
    const sparse = gradebookOf(5, [1, 2, 12], [{ ...learner('A'), lessons }]);
    expect(formatGradebook(sparse).join('\n')).toMatch(
      /Lessons 1, 2: There is no exercise.*\n.*Lesson 12: It needs PostgreSQL/,
    );
    expect(gradebookCsv(sparse)).toContain(`There is no ${TWO}.`);
  });

  test('keeps a name as text, in CSV and in the terminal', () => {
    expect(gradebookCsv(book).split('\n')[1]).toBe("'=SUM(A1),file,0,failed,0,5,tried,");
    const lines = formatGradebook(book);
    expect(lines.join('')).not.toContain('\x1b');
    expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(WIDTH);
  });
});

describe('the commands', () => {
  test('a hand-in and a checkout are graded with our checks, not theirs', async () => {
    const workspace = scratchFolder({
      'package.json': '{}',
      [ONE]: "export { default } from './helper.ts';",
      [`lessons/${one.folder}/helper.ts`]: code(one, 'solution'),
    });
    const folder = scratchFolder({
      [`hopeful/${ONE}`]: code(one, 'starter'),
      [`hopeful/checks/${one.folder}/checks.ts`]: 'export default [];',
    });
    const pack = (to) => txlings(['hand-in', 'name=김 A', `to=${to}`], { cwd: workspace });
    expect((await pack(folder)).code).toBe(0);
    expect(existsSync(join(folder, '김-a.hand-in.json'))).toBe(true);
    expect((await pack('new/')).code).toBe(0);
    expect(readdirSync(join(workspace, 'new'))).toEqual(['김-a.hand-in.json']);
    expect(await pack(ONE)).toMatchObject({ code: 2, stderr: expect.stringMatching(/not\sa\s/) });

    const { stdout, stderr } = await txlings(['grade', folder, 'lessons=1..2', 'json']);
    const { version, seed, learners, mostFailed } = JSON.parse(stdout);
    expect(version).toBe(1);
    expect(stderr).toMatch(new RegExp(`seed=${seed}[^]*no security sandbox`));
    expect(learners.map(({ name, lessons }) => [name, ...lessons.map((it) => it.status)])).toEqual([
      ['hopeful', 'failed', 'missing'],
      ['김 A', 'passed', 'missing'],
    ]);
    expect(learners[0].lessons[0].untouched).toBe(true);
    expect(learners[1].lessons[0].facts).toEqual([{ kind: 'reference-copy' }]);
    expect(mostFailed).toEqual([]);
  });

  test('grade refuses bad input before it runs anything', async () => {
    const folder = scratchFolder();
    await expect(grade([])).rejects.toThrow(/Name the folder/);
    await expect(grade([join(folder, 'absent')])).rejects.toThrow(/There is no folder/);
    await expect(grade([folder])).rejects.toThrow(/holds no hand-ins/);
    await expect(grade([folder, 'lessons=3..1'])).rejects.toThrow(/such as 1\.\.5/);
    writeFileSync(join(folder, 'old.csv'), '');
    await expect(grade([folder, `save=${join(folder, 'old.csv')}`])).rejects.toThrow(/exists/);
  });
});
