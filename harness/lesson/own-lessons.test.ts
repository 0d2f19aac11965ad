import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { txlings } from '../../checks/support/cli.ts';
import { scratchWorkspace } from '../../checks/support/workspace.ts';

const MANIFEST = 'checks/50-seats/lesson.ts';

/** A workspace with a new lesson, 50-seats. */
async function authored(type = 'module') {
  const cwd = scratchWorkspace({ 'package.json': JSON.stringify({ type }) });
  const run = (typed) => txlings(typed.split(' '), { cwd });
  const json = async (typed) => JSON.parse((await run(`${typed} json`)).stdout);
  const path = (name) => join(cwd, name);
  function edit(name, from, to) {
    const text = readFileSync(path(name), 'utf8');
    expect(text).toMatch(from);
    writeFileSync(path(name), text.replace(from, to));
  }
  return { made: await json('new lesson seats'), run, json, path, edit };
}

describe('new lesson', () => {
  test.each(['module', 'commonjs'])(
    'writes one that works at once in a %s project',
    async (type) => {
      const { made, json, path } = await authored(type);
      expect(made).toEqual({ version: 1, lesson: 50, files: expect.any(Array) });
      expect(made.files.filter((file) => existsSync(path(file)))).toHaveLength(8);
      expect((await json('lesson 50')).checks[0].failure.rule).toBe('no-seat-without-row');
      expect((await json('lesson seats code=solution')).passed).toBe(true);
      expect((await json('new lesson rooms')).lesson).toBe(51);
    },
  );

  test('refuses a name that is taken or unfit, and writes nothing', async () => {
    const { json } = await authored();
    for (const name of ['seats', 'saga', 'hint', 'matrix', '../up', '3', 'x'.repeat(25)]) {
      expect((await json(`new lesson ${name}`)).error?.code, name).toBe('bad-option');
    }
    expect((await json('lesson')).lessons.filter(({ lesson }) => lesson >= 50)).toHaveLength(1);
  });
});

test("a workspace's lesson works with every command, in its own words", async () => {
  const { run, json, path } = await authored();
  const shown = {
    lesson: '50  seats',
    'lesson 50 read': 'npm start seats',
    'lesson 50 hint': 'Hint 1 of 3',
    'lesson 50 timeline subject=7': 'sends booking-7',
    'lesson 50 replay=retry+bookings:2+lose-reply:airline.reserve:1': 'sends booking-2',
    'lesson 50 debrief yes': 'Why it works',
    'check 50': 'reserves seat 1A',
    'lab seats': '60 with a seat, and no row',
    'lab seats report=report.html': 'Report:',
    'lab seats code=solution clock=real chaos=off requests=2 delay=20': '2 BOOKED',
    'slides build 50 to=decks': 'Built 1 deck',
  };
  for (const [typed, text] of Object.entries(shown)) {
    const { stdout } = await run(typed);
    expect(stdout, typed).toContain(text);
    expect(stdout.replace(/^.*\n(?= *\S+ +50 )/s, ''), typed).not.toMatch(/\borders?\b|CONFIRMED/i);
  }
  expect(readFileSync(path('report.html'), 'utf8')).toContain('One booking');
  expect(readFileSync(path('decks/50-seats.html'), 'utf8')).toContain('with a seat, and no row');

  cpSync(path('solutions/50-seats/solution.ts'), path('lessons/50-seats/exercise.ts'));
  await run('hand-in name=A');
  expect((await json('grade a.hand-in.json lessons=50')).learners[0].passed).toBe(1);
});

test('two lessons that share a number each answer to their name', async () => {
  const { run, json, path } = await authored();
  await run('new lesson rooms');
  for (const part of ['lessons', 'checks', 'solutions']) {
    renameSync(path(`${part}/51-rooms`), path(`${part}/50-rooms`));
  }
  expect((await json('lesson 50')).error.message).toContain('rooms or seats');
  expect((await run('lesson rooms')).stdout).toContain('npm run lesson rooms replay=incident');

  cpSync(path('solutions/50-seats/solution.ts'), path('lessons/50-seats/exercise.ts'));
  await run('hand-in name=A');
  const [head, row] = (await run('grade a.hand-in.json lessons=50..50 csv')).stdout.split('\n');
  expect(head).toMatch(/lesson rooms,.*lesson seats,/);
  expect(row).toMatch(/,failed,.*,passed,/);
  expect((await json('grade a.hand-in.json lessons=seats')).learners[0].lessons).toHaveLength(1);
});

describe('a lesson with a mistake', () => {
  test.each([
    [/export default/, 'export default default', 'lesson.ts does not load'],
    [/method: 'book',/, '', 'workload.method'],
    [/table: 'bookings'/, "table: 'booking'", 'no schema has a table booking'],
    [
      /const \[first\] = booking.effects/,
      'const [first] = booking.efects',
      'The rule no-seat-without-row threw',
    ],
    [/success: 'BOOKED'/, "column: 'status', success: 'BOOKED'", 'bookings has no column status'],
    [/provider: 'airline'/, "provider: 'airlin'", 'there is no provider airlin'],
    [/name: 'app',/, "name: 'app', rows: () => ({ seats: [] }),", 'it has no table seats'],
    [/'schema.sql'/, "'tables.sql'", 'lessons/50-seats/tables.sql'],
    [/ledger.length/, 'ledger.all.length', 'airline.reserve threw'],
  ])('%s: the error names the cause, and the other lessons go on', async (from, to, cause) => {
    const { json, edit } = await authored();
    edit(MANIFEST, from, to);
    expect((await json('lesson 50')).error).toEqual({
      code: 'bad-lesson',
      message: expect.stringContaining(cause),
    });
    expect((await json('lesson')).lessons[0].slug).toBe('in-transaction');
  });

  test('`test` says what is missing', async () => {
    const { json, edit, path } = await authored();
    expect((await json('test 50')).passed).toBe(true);

    rmSync(path('solutions/50-seats/README.md'));
    edit('lessons/50-seats/hints.md', /## Hint 3/, '');
    edit(MANIFEST, /success: 'BOOKED'/, "success: 'BOOKD'");
    edit(MANIFEST, /lab: /, 'lap: ');
    edit(MANIFEST, /'airline.reserve'/, "'airline.reserv'");
    edit('lessons/50-seats/exercise.ts', /TODO/, 'DONE');
    mkdirSync(path('checks/50-seats/wrong'));
    cpSync(path('checks/50-seats/starter.ts'), path('checks/50-seats/wrong/unlabelled.ts'));
    const { passed, results } = await json('test 50');
    const faults = results.flatMap((it) => it.faults).join('\n');
    expect(passed).toBe(false);
    for (const text of [
      'README.md is missing',
      '## Hint 3',
      'airline.reserv never strikes',
      'npm run lesson 50 reset',
      'no booking ends BOOKD',
      "'lap'",
      '// Rejected by:',
    ]) {
      expect(faults).toContain(text);
    }
  });

  test('`test` finds that rules let a service do nothing', async () => {
    const { json, edit } = await authored();
    edit(MANIFEST, /, callersGetAnAnswer\]/, ']');
    edit(MANIFEST, /states.BOOKED === 60/, 'states');
    const { results } = await json('test 50');
    expect(results.flatMap((it) => it.faults)).toEqual([
      expect.stringContaining("no rule that holds 'eventually'"),
      expect.stringMatching(/throw.* passes/),
    ]);
  });
});

test('the lab says what it did not measure, and when chaos found nothing to refuse', async () => {
  const { run, json, edit } = await authored();
  const { stderr, code } = await run('lab seats heal=0');
  expect([code, stderr]).toEqual([0, expect.stringContaining('found nothing to refuse')]);
  edit(MANIFEST, /mismatches: \{/, 'unused: {');
  expect(await json('lab seats')).toMatchObject({ mismatches: null, unmeasured: ['airline'] });
  expect((await json('lab 6 chaos=ext-fail')).error.message).toContain('cannot strike lesson 6');
});
