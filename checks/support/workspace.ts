import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { codePath, findLesson } from '../../harness/catalog/catalog.ts';
import type { LessonName } from '../../harness/grader/lesson.ts';
import { scratchFolder } from './cli.ts';

/** Every workspace of a test has a space and Korean letters in its path. */
const NAME = '내 work space';

export function shipped(lesson: string, code: 'starter' | 'solution'): string {
  return readFileSync(codePath(findLesson(lesson) as LessonName, code, ''), 'utf8');
}

/** A learner's workspace with these files, removed when the current test ends. */
export function scratchWorkspace(files: Record<string, string | Buffer> = {}): string {
  const all = Object.entries({ 'package.json': '{}', 'lessons/README.md': '', ...files });
  const inside = all.map(([path, content]) => [join(NAME, path), content]);
  return join(scratchFolder(Object.fromEntries(inside)), NAME);
}

/** The same text, as editors on Windows save it. */
export const ENCODINGS: Record<string, (text: string) => Buffer> = {
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'a BOM': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16 LE': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};
