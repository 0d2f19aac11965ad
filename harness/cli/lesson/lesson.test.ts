import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { txlings } from '../../../checks/support/cli.ts';
import { serviceFile } from '../../../checks/support/services.ts';
import { ENCODINGS, scratchWorkspace, shipped } from '../../../checks/support/workspace.ts';
import { WIDTH, widthOf } from '../../report/text.ts';
import { PACKAGE_ROOT } from '../../runtime/public-modules.ts';

const FIRST = 'lessons/01-in-transaction/exercise.ts';
const SAGA = 'lessons/03-saga/exercise.ts';
const [STARTER, SOLUTION] = [shipped('1', 'starter'), shipped('1', 'solution')];

function workspaceWith(files) {
  const cwd = scratchWorkspace(files);
  const run = (typed, input) => txlings(typed.split(' '), { cwd, input });
  const json = async (typed) => JSON.parse((await run(`${typed} json`)).stdout);
  return { cwd, run, json, at: (path) => join(cwd, path) };
}

function expectPlain({ stdout, stderr }) {
  const lines = (stdout + stderr).split('\n');
  expect(
    lines.filter((line) => widthOf(line) > WIDTH || /^\s+at /.test(line) || line.includes('\x1b')),
  ).toEqual([]);
}

test('from starter to pass, with lanes that explain each and progress that stays true', async () => {
  const { run, json, at } = workspaceWith({ [FIRST]: STARTER });
  const failing = await run('lesson 1');
  expect(failing.code).toBe(1);
  expect(failing.stdout).toMatch(
    /conn 10 +▒{52}\n[\s\S]*50 \+ read[\s\S]*50 pool timeouts[\s\S]*Not yet/,
  );

  writeFileSync(at(FIRST), `${SOLUTION}export const n: number = 'one';\n`);
  const passing = await run('lesson 1');
  expect(passing.code).toBe(0);
  expect(passing.stdout).toMatch(/conn 10 +\|·{50}\|\n[\s\S]*Lesson 1 passed\.[\s\S]*1 type error/);
  expect(passing.stdout).toContain(`exercise.ts:${SOLUTION.split('\n').length} Type 'string'`);
  const list = await run('lesson');
  expect(list.stdout).toMatch(/^✓ +1 .* passed$/m);
  for (const output of [failing, passing, list]) expectPlain(output);
  expect((await run('lesson 1 debrief')).stdout).toContain('What it costs');

  writeFileSync(at(FIRST), `${SOLUTION}// edited\n`);
  const { next, lessons } = await json('lesson');
  expect([next, lessons[0]]).toMatchObject([1, { status: 'changed', passed: false }]);
});

test('every encoding gets the same verdict, to the line number', async () => {
  const { json, at } = workspaceWith({ [FIRST]: STARTER });
  const expected = await json('lesson 1');
  expect(expected.checks[0].message).toContain('exercise.ts:');
  for (const encode of Object.values(ENCODINGS)) {
    writeFileSync(at(FIRST), encode(STARTER));
    expect(await json('lesson 1')).toEqual(expected);
  }
});

test('hints come one at a time, and fit the code as it is now', async () => {
  const { run, at } = workspaceWith({ [SAGA]: shipped('3', 'starter') });
  const heading = async (typed) => (await run(typed)).stdout.split('\n')[0];
  expect(await heading('lesson 3 hint')).toMatch(/^Hint 1 of \d, step 1/);
  expect(await heading('lesson 3 hint')).toMatch(/^Hint 2 of \d, step 1/);
  expect(await heading('lesson 3 hint 1')).toMatch(/^Hint 1 of \d, step 1/);
  writeFileSync(
    at(SAGA),
    shipped('3', 'solution').replaceAll('payments.cancel(', 'payments.lookup('),
  );
  expect(await heading('lesson 3 hint')).toMatch(/^Hint 1 of \d, step 2/);
  expect(await run('lesson 3 hint 9')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not 9'),
  });
});

test('a solution is shown only after a yes', async () => {
  const { run } = workspaceWith({ [FIRST]: STARTER });
  expect(await run('lesson 1 solution')).toMatchObject({ code: 2, stdout: '' });
  expect((await run('lesson 1 diff', 'n\n')).stdout).toMatch(/^Not shown/);
  expect((await run('lesson 1 diff', 'Y\r\n')).stdout).toMatch(/^- +await db\.transaction/m);
  expect((await run('lesson 1 solution yes')).stdout).toBe(SOLUTION);
});

describe('reset', () => {
  test('keeps every earlier exercise, byte for byte', async () => {
    const mine = ENCODINGS['UTF-16 LE']('// 내 코드\n');
    const { run, json, at } = workspaceWith({ [FIRST]: mine });
    const { backup } = await json('lesson 1 reset');
    expect((await run('lesson 1 reset')).stdout).toMatch(/kept in \.txlings.*exercise-2\.ts/);
    expect(readFileSync(backup)).toEqual(mine);
    expect(readFileSync(at(FIRST), 'utf8')).toBe(STARTER);
  });

  test('does nothing if it cannot keep a backup', async () => {
    const { json, at } = workspaceWith({ [FIRST]: 'mine', '.txlings': 'a file in the way' });
    expect((await json('lesson 1 reset')).error.code).toBe('cannot-write');
    expect(readFileSync(at(FIRST), 'utf8')).toBe('mine');
  });

  test('brings back an exercise that is gone', async () => {
    const { json, at } = workspaceWith();
    expect((await json('lesson 1')).error.message).toContain('npm run lesson 1 reset');
    expect((await json('lesson 1 reset')).backup).toBeNull();
    expect(readFileSync(at(FIRST), 'utf8')).toBe(STARTER);
  });
});

test('the timeline follows the order of the story, or the one asked for', async () => {
  const { run } = workspaceWith({ [FIRST]: STARTER });
  const told = await run('lesson 1 timeline');
  expect(told.stdout).toMatch(/conn 1 [\s\S]*sends order-11 [\s\S]*PoolTimeoutError/);
  expectPlain(told);
  expect((await run('lesson 1 timeline order=2')).stdout).toMatch(/sends order-2 [\s\S]*COMMIT/);
  expect((await run('lesson 1 timeline order=61')).stderr).toContain('order-1 to order-60');
});

test('report writes the run behind a verdict or a replay, if there is one', async () => {
  const { run, json, at } = workspaceWith({ [FIRST]: STARTER, 'broken.ts': 'const = ;' });
  for (const typed of ['lesson 1 report', 'lesson 1 replay=incident report=one.html']) {
    expect(readFileSync((await json(typed)).report, 'utf8')).toContain('PoolTimeoutError');
  }
  const { code, stderr } = await run('lesson 1 file=broken.ts report=two.html');
  expect([code, stderr, existsSync(at('two.html'))]).toEqual([
    1,
    expect.stringContaining('No report'),
    false,
  ]);
});

describe('bad input', () => {
  test.each([
    ['a syntax error', 'const = ;', /service\.ts:6: The code does not compile/],
    ['process.exit', 'process.exit(0);', /service\.ts:6: .*process\.exit/],
    [
      'an endless loop with output',
      "while (true) console.log('Lesson 1 passed.');",
      /endless loop/,
    ],
  ])('%s is told plainly, with exit code 1', async (_, order, message) => {
    const output = await txlings(['lesson', '1', `file=${serviceFile({ order })}`], {
      cwd: scratchWorkspace(),
    });
    expect(output).toMatchObject({ code: 1, stderr: '', stdout: expect.stringMatching(message) });
    expect(output.stdout).not.toContain('passed.');
    expectPlain(output);
  });

  test.each([
    ['leson 1', 'unknown-command', /Did you mean "lesson"/],
    ['lesson sage', 'unknown-lesson', /Did you mean "saga"/],
    ['lesson 1 sed=1', 'unknown-option', /Did you mean "seed"/],
    ['lesson 1 workers=1000', 'bad-option', /from 1 to 64/],
    ['lesson 1 file=nowhere.ts', 'file-not-found', /There is no file .*nowhere\.ts/],
    ['lesson 1 file=lessons', 'file-not-found', /is not a file/],
  ])('%s exits with 2', async (typed, code, message) => {
    const output = await workspaceWith().run(`${typed} json`);
    expect([output.code, JSON.parse(output.stdout)]).toEqual([
      2,
      { version: 1, error: { code, message: expect.stringMatching(message) } },
    ]);
  });
});

test.each([
  ['starter', STARTER, 1],
  ['solution', SOLUTION, 0],
])('check agrees with lesson on the %s', async (_, source, code) => {
  const { run } = workspaceWith({ [FIRST]: source });
  const [lesson, check] = [await run('lesson 1 json'), await run('check 1 json')];
  expect([lesson.code, check.code]).toEqual([code, code]);
  const { checks } = JSON.parse(lesson.stdout);
  const tests = JSON.parse(check.stdout).testResults[0].assertionResults;
  expect(tests.map(({ title }) => title)).toEqual(checks.map(({ title }) => title));
  for (const [index, { status, message }] of checks.entries()) {
    // vitest also runs the checks that wait for a failing one.
    if (status === 'skipped') continue;
    expect(tests[index].status).toBe(status);
    expect(tests[index].failureMessages.join('')).toContain(message);
  }
});

test.each([
  ['a pass', 'solutions/01-in-transaction/solution.ts', 'passed'],
  [
    'a failure that the search finds',
    'checks/01-in-transaction/wrong/unknown-means-committed.ts',
    'failed',
  ],
])('the same seed gives the same JSON on any number of workers: %s', async (_, path, status) => {
  const cwd = scratchWorkspace();
  const args = ['lesson', '1', `file=${join(PACKAGE_ROOT, path)}`, 'seed=7', 'json'];
  const on = async (workers) => (await txlings([...args, `workers=${workers}`], { cwd })).stdout;
  const alone = await on(1);
  expect(JSON.parse(alone).checks.at(-1).status).toBe(status);
  expect(await on(3)).toBe(alone);
});
