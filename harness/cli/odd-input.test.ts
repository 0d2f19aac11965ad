import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder, txlings } from '../../checks/support/cli.ts';
import { crashProject } from '../../checks/support/crash.ts';
import { describePostgres } from '../../checks/support/servers.ts';
import { formatHandIn } from '../classroom/hand-in.ts';
import { flag, integer, parseWithPath } from '../terminal/options.ts';

const handIn = (name) => formatHandIn({ name, sources: new Map() });

describe('a path with =', () => {
  const parse = (typed) => parseWithPath(typed.split(' '), { seed: integer(0, 9), json: flag });

  test.each(['year=2027', 'a=b/c', './seed=1', '/x/seed=1', '=', 'C:\\a=b'])(
    '%s is one',
    (path) => {
      expect(parse(`seed=3 ${path} json`)).toEqual({ path, options: { seed: 3, json: true } });
    },
  );

  test.each(['sed=3 class', 'class sed=3', 'sed=3 a=b/c', '--sed=3'])(
    'does not hide the mistyped option of "%s"',
    (typed) => expect(() => parse(typed)).toThrow('Unknown option "sed". Did you mean "seed"?'),
  );

  test('is taken by init and grade', async () => {
    const cwd = scratchFolder({ 'year=1/a.json': handIn('Ana') });
    expect((await txlings(['init', 'year=2'], { cwd })).code).toBe(0);
    expect(existsSync(join(cwd, 'year=2', 'lessons'))).toBe(true);
    const { stdout } = await txlings(['grade', 'year=1', 'lessons=1', 'csv'], { cwd });
    expect(stdout).toContain('Ana,a.json');
  });

  describePostgres('on PostgreSQL', () => {
    test('is taken by crash', async () => {
      const cwd = crashProject({ handle: "await pool.query('UPDATE items SET n = 1'); return 1;" });
      cpSync(join(cwd, 'a.crash.ts'), join(cwd, 'x=y.crash.ts'));
      const { stdout } = await txlings(['crash', 'x=y.crash.ts', 'replay=go', 'json'], { cwd });
      expect(JSON.parse(stdout)).toMatchObject({ passed: true });
    });
  });
});

test('no gradebook has a character that a terminal obeys, and JSON keeps the name whole', async () => {
  const name = 'A\x1b[2J\x9b31m\x7f\u202eB\rC';
  const cwd = scratchFolder({ 'class/a.json': handIn(name), 'class/b\x1b[1m.json': '{' });
  const grade = (...more) => txlings(['grade', 'class', 'lessons=1', ...more], { cwd });
  const runs = await Promise.all([grade('json'), grade('csv', 'save=a.json'), grade('save=a.csv')]);
  const saved = ['a.json', 'a.csv'].map((file) => readFileSync(join(cwd, file), 'utf8'));
  for (const text of [...runs.map(({ stdout, stderr }) => stdout + stderr), ...saved]) {
    expect(text).toContain('A\\u001b[2J');
    expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(JSON.parse(runs[0].stdout).learners[0].name).toBe(name);
});

test.each(['lesson 1 code=starter', 'lab 1', 'check 1', 'test 1', 'grade class'])(
  '%s names a temporary folder that cannot be written, and the cure',
  async (typed) => {
    const cwd = scratchFolder({ 'class/a.json': handIn('Ana'), file: '' });
    // Root may write to any folder, but nobody to a file.
    const env = { TMPDIR: join(cwd, 'file'), TEMP: join(cwd, 'file') };
    const { code, stdout } = await txlings([...typed.split(' '), 'json'], { cwd, env });
    const message = `temporary folder ${env.TMPDIR}: not a directory.\nPoint TMPDIR`;
    expect([code, JSON.parse(stdout).error]).toEqual([
      2,
      { code: 'cannot-write', message: expect.stringContaining(message) },
    ]);
  },
);
