import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ENCODINGS, scratchWorkspace, shipped } from '../../checks/support/workspace.ts';
import { findLesson, lessonNames, loadLesson } from '../catalog/catalog.ts';
import { Workbench } from '../grader/workbench.ts';
import { LocalRunner } from '../runner/runner.ts';
import { attempt } from '../tutor/attempt.ts';
import { Progress } from './progress.ts';
import { fingerprintOf, possibleSources } from './sources.ts';

const lesson = findLesson('1');
const EXERCISE = 'lessons/01-in-transaction/exercise.ts';
const HELPER = 'lessons/common/도우미.ts';
const FILE = '.txlings/progress.json';

function open(files) {
  const workspace = scratchWorkspace({
    [EXERCISE]: "import '../common/도우미';\n",
    [HELPER]: '',
    ...files,
  });
  const warnings = [];
  const progress = new Progress(workspace, (message) => warnings.push(message));
  const at = (path) => join(workspace, path);
  const pass = () =>
    progress.update(lesson, { passed: fingerprintOf(workspace, possibleSources(at(EXERCISE))) });
  return { progress, warnings, at, pass };
}

test('a starter is new, and an edited one is started', () => {
  expect(open({ [EXERCISE]: shipped('1', 'starter') }).progress.standing(lesson)).toBe('new');
  expect(open().progress.standing(lesson)).toBe('started');
});

test.each([EXERCISE, HELPER])('a pass lapses when %s changes, and returns with it', (path) => {
  const { progress, at, pass } = open();
  pass();
  expect(progress.current(lessonNames()).number).toBe(2);
  const before = readFileSync(at(path));
  writeFileSync(at(path), `${before}// edited`);
  expect(progress.standing(lesson)).toBe('changed');
  expect(progress.current(lessonNames()).number).toBe(1);
  writeFileSync(at(path), before);
  expect(progress.standing(lesson)).toBe('passed');
  rmSync(at(path));
  expect(progress.standing(lesson)).not.toBe('passed');
});

test.each(Object.entries(ENCODINGS))('a pass survives saving everything with %s', (_, encode) => {
  const { progress, warnings, at, pass } = open();
  pass();
  for (const path of [EXERCISE, FILE])
    writeFileSync(at(path), encode(readFileSync(at(path), 'utf8')));
  expect([progress.standing(lesson), warnings]).toEqual(['passed', []]);
});

test.each([
  '',
  '{"version":1,"less',
  '\0\0\0\0',
  'null',
  '[]',
  '{"version":1,"lessons":[]}',
  '{"version":1,"lessons":{"01-in-transaction":{"passed":true}}}',
  '{"version":1,"lessons":{"01-in-transaction":{"hints":{}}}}',
])('the damaged file %j is set aside, beside an earlier one', (text) => {
  const { progress, warnings, at, pass } = open({
    [FILE]: text,
    '.txlings/progress.damaged-1.json': 'earlier',
  });
  pass();
  expect(warnings).toEqual([expect.stringContaining('progress.damaged-2.json')]);
  expect(readFileSync(at('.txlings/progress.damaged-1.json'), 'utf8')).toBe('earlier');
  expect(readFileSync(at('.txlings/progress.damaged-2.json'), 'utf8')).toBe(text);
  expect(progress.standing(lesson)).toBe('passed');
});

test('a file from a newer txlings is never written', () => {
  const text = '{"version":2,"stars":5}';
  const { warnings, at, pass } = open({ [FILE]: text });
  pass();
  expect(warnings).toEqual([expect.stringContaining('newer txlings')]);
  expect(readFileSync(at(FILE), 'utf8')).toBe(text);
});

test('with nowhere to write, it says so once and remembers until it ends', () => {
  const { progress, warnings, pass } = open({ '.txlings': 'a file in the way' });
  pass();
  pass();
  expect(warnings).toEqual([expect.stringContaining('Progress is not being saved')]);
  expect(progress.standing(lesson)).toBe('passed');
});

test("two commands at work keep each other's entries", () => {
  const { progress, pass } = open();
  const other = new Progress(progress.workspace, () => {});
  other.standing(lesson);
  pass();
  other.update(findLesson('2'), { hints: ['1.1'] });
  expect(progress.standing(lesson)).toBe('passed');
  expect(progress.of(findLesson('2')).hints).toEqual(['1.1']);
});

describe('a grading', () => {
  async function grade(progress, file, options) {
    const workbench = await Workbench.open('sqlite', new LocalRunner());
    const quick = { ...(await loadLesson(lesson)), pairs: 0 };
    return attempt({ workbench, progress }, quick, file, { seed: 1, ...options }).finally(() =>
      workbench.close(),
    );
  }

  test('of another file records nothing', async () => {
    const { progress, at } = open({ 'other.ts': shipped('1', 'solution') });
    expect((await grade(progress, at('other.ts'))).verdict.passed).toBe(true);
    expect(existsSync(at(FILE))).toBe(false);
  });

  test('does not credit code that was saved while it ran', async () => {
    const { progress, at } = open({ [EXERCISE]: shipped('1', 'solution') });
    const onProgress = () => writeFileSync(at(EXERCISE), 'never graded');
    expect((await grade(progress, at(EXERCISE), { onProgress })).verdict.passed).toBe(true);
    expect(progress.standing(lesson)).toBe('started');
  });

  test('that refutes the code which passed takes the pass away', async () => {
    const { progress, at, pass } = open({ [EXERCISE]: `${shipped('1', 'starter')}// mine\n` });
    pass();
    await grade(progress, at(EXERCISE));
    expect(progress.standing(lesson)).toBe('started');
    expect(progress.of(lesson).failed.check).toBe('incident');
  });
});
