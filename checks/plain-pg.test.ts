import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { measure } from '../harness/analysis/metrics.ts';
import { failuresOf } from '../harness/authoring/audit.ts';
import { useWorkbench } from '../harness/authoring/vitest-bench.ts';
import { codePath, findLesson, lessonNames, loadLesson } from '../harness/catalog/catalog.ts';
import { grade } from '../harness/grader/grade.ts';
import { labScenario } from '../harness/grader/lesson.ts';
import { Workbench } from '../harness/grader/workbench.ts';
import { LocalRunner } from '../harness/runner/runner.ts';
import { loadWorld } from '../harness/runtime/world.ts';
import { createPlainEngine } from './support/plain-pg.ts';
import { describePostgres } from './support/servers.ts';

describePostgres('on plain pg', () => {
  const sqlite = useWorkbench();
  let plain: Workbench;
  beforeAll(async () => {
    plain = await Workbench.open('postgres', new LocalRunner({}, loadWorld, createPlainEngine));
  });
  afterAll(() => plain?.close());

  /** The scripted checks, and then each error that a statement or a call can throw. Lesson 9 has too many bases. */
  async function verdictOf(name, file) {
    const lesson = await loadLesson(name);
    const kinds = ['fail', 'commit-unknown', 'lose-reply'];
    const from = Object.keys(lesson.bases).slice(0, name.number === 9 ? 2 : undefined);
    const checks = (await lesson.loadChecks()).map((check) =>
      check.last ? { ...check, body: ({ search }) => search({ kinds, from }) } : check,
    );

    const shorter = { ...lesson, loadChecks: async () => checks };
    return (await grade(plain, shorter, file, { seed: 1 })).verdict;
  }

  test('an unquoted alias fails here, so this test can', async () => {
    const file = fileURLToPath(new URL('03-saga/right/counts-ticks.ts', import.meta.url));
    expect(failuresOf(await verdictOf(findLesson('3'), file))[0]).toContain('amountCents');
  });

  describe.each(lessonNames().filter(({ crashTest }) => !crashTest))('$folder', (name) => {
    test('the solution passes', async () => {
      expect(failuresOf(await verdictOf(name, codePath(name, 'solution')))).toEqual([]);
    });

    test('the starter does the harm that it does on SQLite', async () => {
      const lesson = await loadLesson(name);
      const system = await plain.prepare(lesson, codePath(name, 'starter'));
      const outcome = (record) => {
        const { ok, failed, states, mismatchKinds } = measure(record);
        return { ok, failed, states, mismatchKinds, effects: record.ledger.length > 0 };
      };
      expect(outcome(await plain.run(system, labScenario(lesson)))).toEqual(
        outcome(await sqlite.lab(name.folder, 'starter')),
      );
    });
  });
});
