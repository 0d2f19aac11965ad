import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { readMembership } from '../../harness/room/membership.ts';
import { secretsOf } from '../../harness/room/secrets.ts';
import { txlings } from '../support/cli.ts';
import { scratchWorkspace } from '../support/workspace.ts';

// The files are as a release stores them. Never regenerate them.
const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const { files } = JSON.parse(readFileSync(pathOf('hand-in-v1.json'), 'utf8'));

test('a progress file of version 1 keeps its pass and its hints', async () => {
  const progress = readFileSync(pathOf('progress-v1.json'));
  const cwd = scratchWorkspace({ ...files, '.txlings/progress.json': progress });
  const { lessons } = JSON.parse((await txlings(['lesson', 'json'], { cwd })).stdout);
  expect(lessons.slice(0, 3).map(({ status }) => status)).toEqual(['passed', 'started', 'new']);
  expect((await txlings(['lesson', '2', 'hint'], { cwd })).stdout).toContain('Hint 2 of');
});

test('a hand-in of version 1 is graded', async () => {
  const { stdout } = await txlings(['grade', pathOf('hand-in-v1.json'), 'lessons=1..3', 'json']);
  const [{ name, lessons }] = JSON.parse(stdout).learners;
  expect([name, ...lessons.map(({ status }) => status)]).toEqual([
    'Learner',
    'passed',
    'failed',
    'missing',
  ]);
});

test.each([
  ['room', readMembership],
  ['room-host', secretsOf],
])('a %s file of version 1 opens whole', (name, read) => {
  const text = readFileSync(pathOf(`${name}-v1.json`), 'utf8');
  const workspace = scratchWorkspace({ [`.txlings/${name}.json`]: text });
  expect({ version: 1, ...read(workspace) }).toEqual(JSON.parse(text));
});
