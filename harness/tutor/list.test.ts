import { expect, test } from 'vitest';
import { scratchWorkspace } from '../../checks/support/workspace.ts';
import { loadLessons } from '../catalog/catalog.ts';
import { Progress } from '../workspace/progress.ts';
import { formatList } from './list.ts';

test('on a short screen the list keeps every lesson, and drops the summaries', async () => {
  const lessons = await loadLessons();
  const progress = new Progress(scratchWorkspace(), expect.unreachable);
  const whole = formatList(lessons, progress);
  expect(whole.join('\n')).toContain(lessons[0].summary);
  expect(formatList(lessons, progress, whole.length)).toEqual(whole);
  expect(formatList(lessons, progress, whole.length - 1).slice(2)).toEqual(
    lessons.map(({ slug }) => expect.stringContaining(slug)),
  );
});
