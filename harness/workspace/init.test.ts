import {
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, txlings } from '../../checks/support/cli.ts';
import { shipped } from '../../checks/support/workspace.ts';
import { lessonNames } from '../catalog/catalog.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { initWorkspace } from './init.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');
const root = realpathSync(PACKAGE_ROOT);

test('a new workspace has every starter, and finds txlings', () => {
  const workspace = join(scratchFolder(), '새 folder', 'deeper');
  expect(initWorkspace(workspace)).toMatchObject({ extended: [], kept: [], linked: true });
  for (const { folder } of lessonNames()) {
    expect(read(workspace, 'lessons', folder, 'exercise.ts')).toBe(shipped(folder, 'starter'));
  }
  expect(read(workspace, '.gitignore')).toBe('node_modules/\n.txlings/\n*.hand-in.json\n');
  const { scripts, dependencies } = JSON.parse(read(workspace, 'package.json'));
  expect(scripts.lesson).toBe('txlings lesson');
  expect(resolve(realpathSync(workspace), dependencies.txlings.replace('file:', ''))).toBe(root);
  expect(realpathSync(join(workspace, 'node_modules/txlings'))).toBe(root);
  expect(initWorkspace(workspace)).toEqual({ added: [], extended: [], kept: [], linked: false });
});

test('run again, it adds what is missing and keeps all work', () => {
  const workspace = scratchFolder();
  initWorkspace(workspace);
  writeFileSync(join(workspace, 'lessons/03-saga/exercise.ts'), 'mine');
  rmSync(join(workspace, 'lessons/02-split/exercise.ts'));
  rmSync(join(workspace, 'node_modules/txlings'));
  symlinkSync(join(workspace, 'gone'), join(workspace, 'node_modules/txlings'), 'junction');
  expect(initWorkspace(workspace)).toEqual({
    added: ['lessons/02-split/exercise.ts'],
    extended: [],
    kept: ['lessons/03-saga/exercise.ts'],
    linked: true,
  });
  expect(read(workspace, 'lessons/03-saga/exercise.ts')).toBe('mine');
});

test("a project's own settings stay", () => {
  const own = { name: 'mine', scripts: { start: 'node app' }, devDependencies: { txlings: '1' } };
  const workspace = scratchFolder({
    'package.json': JSON.stringify(own),
    '.gitignore': 'dist',
    'README.md': 'mine',
  });
  expect(initWorkspace(workspace)).toMatchObject({
    extended: ['.gitignore', 'package.json'],
    kept: ['README.md'],
  });
  const project = JSON.parse(read(workspace, 'package.json'));
  expect(project).toMatchObject({ ...own, scripts: { start: 'node app', lab: 'txlings lab' } });
  expect([project.type, project.dependencies.txlings]).toEqual([undefined, undefined]);
  expect(JSON.parse(read(workspace, 'lessons/package.json'))).toEqual({ type: 'module' });
  expect(read(workspace, '.gitignore')).toMatch(/^dist\nnode_modules\/\n/);
});

test.each([
  [['init'], /Name a folder/],
  [['init', '.'], /package\.json cannot be read, so nothing was changed/],
  [['init', 'package.json'], /Cannot make a workspace in/],
  [['init', PACKAGE_ROOT], /txlings itself/],
])('%j is refused', async (args, message) => {
  const cwd = scratchFolder({ 'package.json': '{ oops' });
  const { code, stdout } = await txlings([...args, 'json'], { cwd });
  expect([code, JSON.parse(stdout).error.message]).toEqual([2, expect.stringMatching(message)]);
  expect(readdirSync(cwd)).toEqual(['package.json']);
});
