import { expect, test } from 'vitest';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { codePath, loadLessons } from '../catalog/catalog.ts';
import { grade } from '../grader/grade.ts';
import { widthOf } from '../report/text.ts';
import { formatShortVerdict } from './short-verdict.ts';

const bench = useWorkbench();
const lessons = (await loadLessons()).filter(({ crashTest }) => !crashTest);
// What a watch leaves of 24 rows.
const rows = 20;

test.each(lessons)('$folder: the harm, its picture and the next step fit 80x24', async (lesson) => {
  const grading = await grade(bench.workbench(), lesson, codePath(lesson, 'starter'), { seed: 1 });
  const { harm, steps } = grading.verdict.checks.find(({ failure }) => failure).failure;
  const lines = await formatShortVerdict(grading, lesson, [], { rows, hasKeys: true });
  expect(lines.length).toBeLessThanOrEqual(rows);
  expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(80);
  const text = lines.join(' ').replace(/\s+/g, ' ');
  expect(text).toContain(harm.slice(0, 60));
  expect(text).toMatch(/\d (?:ms|s|min) /);
  expect(text.includes('<- injected')).toBe(steps.some(({ injected }) => injected));
  expect(text).toContain(`npm run lesson ${lesson.number} replay=`);
});
