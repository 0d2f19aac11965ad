import { join } from 'node:path';
import type { LessonName } from '../grader/lesson.ts';
import { codeWidth, renderMarkdown } from '../report/markdown.ts';
import { readText } from '../runtime/text-file.ts';
import { UsageError } from '../usage-error.ts';

/** From beside the checks: after an upgrade, a workspace's copy may no longer match them. */
function readmeOf(lesson: LessonName, part: string): string[] {
  const folder = `${part}/${lesson.folder}`;
  const text = readText(join(lesson.root, folder, 'README.md'));
  if (text === undefined)
    throw new UsageError('file-not-found', `There is no ${folder}/README.md.`);
  return renderMarkdown(text, folder, codeWidth());
}

export function briefOf(lesson: LessonName): string[] {
  return readmeOf(lesson, 'lessons');
}

export function debriefOf(lesson: LessonName): string[] {
  return readmeOf(lesson, 'solutions');
}
