import { expect, onTestFinished, test } from 'vitest';
import { lessonNames } from '../catalog/catalog.ts';
import { briefOf, debriefOf } from '../tutor/pages.ts';
import { renderMarkdown } from './markdown.ts';
import { WIDTH, widthOf } from './text.ts';

const render = (markdown) => renderMarkdown(markdown, 'lessons/03-saga');

test('lists, tables and code keep their shape', () => {
  expect(
    render('3. **a** `b`\n4. c\n\n| x | yy |\n|-|-|\n| 한글 | 1 |\n\n```\nif\n  then\n```'),
  ).toEqual(['3. a `b`', '4. c', '', 'x     yy', '────  ──', '한글  1', '', '  if', '    then']);
});

test('a link can be followed from the workspace', () => {
  expect(
    render('[kit](../README.md#providers), [web](https://example.com/a#b), [here](#rules)'),
  ).toEqual(['kit (lessons/README.md), web (https://example.com/a#b), here']);
  expect(render('[exercise.ts](exercise.ts)')).toEqual(['lessons/03-saga/exercise.ts']);
});

test('text cannot steer the terminal', () => {
  expect(render('a\x1b[2J\n\n```\n\x1b[2J\n```').join('')).not.toContain('\x1b');
});

test.each(lessonNames())('the brief and the debrief of $folder fit the terminal', (lesson) => {
  // Through a pipe, code keeps its long lines.
  const { isTTY } = process.stdout;
  process.stdout.isTTY = true;
  onTestFinished(() => void Object.assign(process.stdout, { isTTY }));
  const lines = [...briefOf(lesson), ...debriefOf(lesson)];
  expect(lines.filter((line) => widthOf(line) > WIDTH)).toEqual([]);
});
