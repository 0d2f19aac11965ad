import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, txlings } from '../../checks/support/cli.ts';
import { codePath, findLesson } from '../lesson/catalog.ts';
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
