import { loadLessons } from '../../catalog/catalog.ts';
import { requireWorkspace } from '../../terminal/lesson-choice.ts';
import { print, printJson, warn } from '../../terminal/output.ts';
import { formatList, listJson } from '../../tutor/list.ts';
import { Progress } from '../../workspace/progress.ts';
import type { LessonOptions } from '../lesson-options.ts';

export async function showList({ json }: LessonOptions): Promise<number> {
  const progress = new Progress(requireWorkspace(), warn);
  const lessons = await loadLessons(warn);
  if (json) {
    printJson(listJson(lessons, progress));
    return 0;
  }
  const next = progress.nextUnfinished(lessons);
  print([
    ...formatList(lessons, progress),
    '',
    next
      ? `Next: npm start, or npm run lesson ${next.handle}. For more: npm run lesson help`
      : 'That is all of them. For a harder search: npm run lesson N deep',
  ]);
  return 0;
}
