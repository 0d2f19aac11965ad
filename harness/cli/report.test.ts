import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, txlings } from '../../checks/support/cli.ts';
import { crash } from '../../checks/support/crash.ts';
import { describePostgres } from '../../checks/support/servers.ts';
import { codePath, findLesson } from '../catalog/catalog.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';

const solution = readFileSync(codePath(findLesson('1'), 'solution', PACKAGE_ROOT), 'utf8');

test('compare sets a file between starter and solution, and replaces an earlier report', async () => {
  const cwd = scratchFolder({
    'my try.ts': solution,
    'out.html': '<!doctype html>\n<!-- txlings report -->\nan earlier one',
  });
  const { code } = await txlings(['lab', '1', 'file=my try.ts', 'report=out.html', 'compare'], {
    cwd,
  });
  const html = readFileSync(join(cwd, 'out.html'), 'utf8');
  const runs = [...html.matchAll(/<h3>([^<]*)<\/h3><dl.*?answered ok<\/dt><dd>(\d+)/g)];
  expect(code).toBe(0);
  expect(runs.map(([, name, ok]) => `${name}: ${ok}`)).toEqual([
    'starter: 10',
    'my try.ts: 60',
    'solution: 60',
  ]);
});

test('a report never takes the place of another file', async () => {
  const cwd = scratchFolder({ 'exercise.ts': solution });
  const { code, stderr } = await txlings(['lab', '1', 'requests=1', 'report=exercise.ts'], { cwd });
  expect([code, stderr.replace(/\s+/g, ' ')]).toEqual([2, expect.stringContaining('left alone')]);
  expect(readFileSync(join(cwd, 'exercise.ts'), 'utf8')).toBe(solution);
});

// Root may write to any folder, but nobody below a file.
const NOWHERE = 'report=package.json/out.html';
const reportError = { code: 'cannot-write', message: expect.stringContaining('out.html') };

test.each([
  ['lesson 1 code=starter', 1, 'Not yet', { passed: false }],
  ['lab 1 requests=1', 2, 'lesson 1, the starter', { ok: 1 }],
])('%s gives its result though the report cannot be written', async (typed, code, text, json) => {
  const cwd = scratchFolder({ 'package.json': '{}' });
  const words = [...typed.split(' '), NOWHERE];
  expect(await txlings(words, { cwd })).toEqual({
    code,
    stdout: expect.stringContaining(text),
    stderr: expect.stringContaining('Cannot write the report'),
  });
  const { stdout } = await txlings([...words, 'json'], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({ ...json, reportError });
});

describePostgres('a crash test', () => {
  test('keeps its verdict though the report cannot be written', async () => {
    const handle = "await pool.query('UPDATE items SET n = 1'); return 1;";
    const fields =
      "always: { unchanged: async ({ sql }) => (await sql('SELECT n FROM items WHERE n = 1')).length === 0 }";
    const result = await crash({ handle, fields }, ['quick', NOWHERE]);
    expect(result).toMatchObject({ code: 1, passed: false, reportError });
  });
});
