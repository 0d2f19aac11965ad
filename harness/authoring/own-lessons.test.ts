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
import { findLesson, lessonNames } from '../catalog/catalog.ts';

const MANIFEST = 'checks/90-seats/lesson.ts';

/** A workspace with a new lesson, renumbered 90-seats: this checkout may have its own lesson 50. */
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
  async function add(slug) {
    const made = await json(`new lesson ${slug}`);
    const written = made.files.filter((file) => existsSync(path(file)));
    for (const part of ['lessons', 'checks', 'solutions']) {
      renameSync(path(`${part}/${made.lesson}-${slug}`), path(`${part}/90-${slug}`));
    }
    return { made, written };
  }
  return { ...(await add('seats')), add, run, json, path, edit };
}

describe('new lesson', () => {
  test.each(['module', 'commonjs'])(
    'writes one that works at once in a %s project',
    async (type) => {
      const { made, written, json } = await authored(type);
      let free = 50;
      while (findLesson(`${free}`)) free++;
      expect(made).toEqual({ version: 1, lesson: free, files: written });
      expect(written).toHaveLength(8);
      expect((await json('lesson 90')).checks[0].failure.rule).toBe('no-seat-without-row');
      expect((await json('lesson seats code=solution')).passed).toBe(true);
      await json('new lesson cabins');
      expect((await json('new lesson tents')).lesson).toBeGreaterThan(free);
    },
  );

  test('refuses a name that is taken or unfit, and writes nothing', async () => {
    const { json } = await authored();
    for (const name of ['seats', 'saga', 'hint', 'matrix', '../up', '3', 'x'.repeat(25)]) {
      expect((await json(`new lesson ${name}`)).error?.code, name).toBe('bad-option');
    }
    expect((await json('lesson')).lessons.length).toBe(lessonNames().length + 1);
  });
});

test("a workspace's lesson works with every command, in its own words", async () => {
  const { run, json, path } = await authored();
  const shown = {
    lesson: '90  seats',
    'lesson 90 read': 'npm start seats',
    'lesson 90 hint': 'Hint 1 of 3',
    'lesson 90 timeline subject=7': 'sends booking-7',
    'lesson 90 replay=retry+bookings:2+lose-reply:airline.reserve:1': 'sends booking-2',
    'lesson 90 debrief yes': 'Why it works',
    'check 90': 'reserves seat 1A',
    'lab seats': '60 with a seat, and no row',
    'lab seats report=report.html': 'Report:',
    'lab seats code=solution clock=real chaos=off requests=2 delay=20': '2 BOOKED',
    'slides build 90 to=decks': 'Built 1 deck',
  };
  for (const [typed, text] of Object.entries(shown)) {
    const { stdout } = await run(typed);
    expect(stdout, typed).toContain(text);
    expect(stdout.replace(/^.*\n(?= *\S+ +90 )/s, ''), typed).not.toMatch(/\borders?\b|CONFIRMED/i);
  }
  expect(readFileSync(path('report.html'), 'utf8')).toContain('One booking');
  expect(readFileSync(path('decks/90-seats.html'), 'utf8')).toContain('with a seat, and no row');

  cpSync(path('solutions/90-seats/solution.ts'), path('lessons/90-seats/exercise.ts'));
  await run('hand-in name=A');
  expect((await json('grade a.hand-in.json lessons=90')).learners[0].passed).toBe(1);
});

test('a lesson that names no variations is held to those that its solution passes', async () => {
  const { json, edit } = await authored();
  const small = "if (record.scenario.requests > 60) throw new Error('too many');";
  edit(MANIFEST, 'judge(booking, record) {', `$& ${small}`);
  expect((await json('lesson 90 code=solution')).error.message).toMatch(/too many/);
  edit(MANIFEST, 'skipVariations: [],', '');
  expect((await json('lesson 90 code=solution')).passed).toBe(true);
});

test('two lessons that share a number each answer to their name', async () => {
  const { add, run, json, path } = await authored();
  await add('cabins');
  expect((await json('lesson 90')).error.message).toContain('cabins or seats');
  expect((await run('lesson cabins')).stdout).toContain('npm run lesson cabins replay=incident');

  cpSync(path('solutions/90-seats/solution.ts'), path('lessons/90-seats/exercise.ts'));
  await run('hand-in name=A');
  const [head, row] = (await run('grade a.hand-in.json lessons=90..90 csv')).stdout.split('\n');
  expect(head).toMatch(/lesson cabins,.*lesson seats,/);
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
    [/'schema.sql'/, "'tables.sql'", 'lessons/90-seats/tables.sql'],
    [/ledger.length/, 'ledger.all.length', 'airline.reserve threw'],
  ])('%s: the error names the cause, and the other lessons go on', async (from, to, cause) => {
    const { json, edit } = await authored();
    edit(MANIFEST, from, to);
    expect((await json('lesson 90')).error).toEqual({
      code: 'bad-lesson',
      message: expect.stringContaining(cause),
    });
    expect((await json('lesson')).lessons[0].slug).toBe('in-transaction');
  });

  test('`test` says what is missing', async () => {
    const { json, edit, path } = await authored();
    expect((await json('test 90')).passed).toBe(true);

    rmSync(path('solutions/90-seats/README.md'));
    edit('lessons/90-seats/hints.md', /## Hint 3/, '');
    edit(MANIFEST, /success: 'BOOKED'/, "success: 'BOOKD'");
    edit(MANIFEST, /lab: /, 'lap: ');
    edit(MANIFEST, /'airline.reserve'/, "'airline.reserv'");
    edit('lessons/90-seats/exercise.ts', /TODO/, 'DONE');
    mkdirSync(path('checks/90-seats/wrong'));
    cpSync(path('checks/90-seats/starter.ts'), path('checks/90-seats/wrong/unlabelled.ts'));
    const { passed, results } = await json('test 90');
    const faults = results.flatMap((it) => it.faults).join('\n');
    expect(passed).toBe(false);
    for (const text of [
      'README.md is missing',
      '## Hint 3',
      'airline.reserv never strikes',
      'npm run lesson 90 reset',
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
    const { results } = await json('test 90');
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
