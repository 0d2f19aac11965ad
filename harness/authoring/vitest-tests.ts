import { expect, test } from 'vitest';
import { isAvailable, lessonBeside } from '../catalog/catalog.ts';
import type { Verdict } from '../grader/grade.ts';
import { failuresOf, requirementsOf } from './audit.ts';
import { type TestBench, useWorkbench } from './vitest-bench.ts';

export function expectPassed(verdict: Verdict): void {
  expect(failuresOf(verdict)).toEqual([]);
}

/** The tests that every lesson gets. Returns the workbench, for the lesson's own. */
export function testLesson(
  moduleUrl: string,
  { starterHarm }: { starterHarm?: RegExp } = {},
): TestBench {
  const name = lessonBeside(moduleUrl);
  const bench = useWorkbench('sqlite', 1, name.root);
  for (const { title, faults } of requirementsOf(name, starterHarm)) {
    test.skipIf(!isAvailable(name))(title, async () =>
      expect(await faults(bench.workbench())).toEqual([]),
    );
  }
  return bench;
}
