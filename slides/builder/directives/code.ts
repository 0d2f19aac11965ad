import { extname, relative } from 'node:path';
import { choosePattern } from '../../../harness/lab/patterns.ts';
import { type Markup, markup } from '../../../harness/report/drawings/markup.ts';
import { readText } from '../../../harness/runtime/text-file.ts';
import { flag, parseArguments, text } from '../../../harness/terminal/options.ts';
import { highlight } from '../highlight.ts';
import { indexOf, regionOf } from '../regions.ts';
import { FILE_OPTIONS, fileOf } from '../runs.ts';
import { type Call, refuseBody } from './directive.ts';

const OPTIONS = {
  ...FILE_OPTIONS,
  from: text,
  to: text,
  statement: text,
  mark: text,
  comments: flag,
};
const COMMENT = /^\s*(?:\/\/|\/\*|\*\/|\* |\*$|-- )/;

/** Pixels: a slide's unit of drawing, a column of code per pixel of its size, and the sizes allowed. */
const UNIT = 1.46;
const COLUMN = 0.605;
const [SMALLEST, LARGEST] = [16, 24];

/** A region of a real file, with its real line numbers. */
export async function code(call: Call): Promise<Markup> {
  refuseBody(call);
  const { words, options } = parseArguments(call.args, OPTIONS, 2);
  const [word, region] = words;
  if (!word) throw new Error('Name a lesson and a region, as in ::code 1 placeOrder.');
  const lesson = await choosePattern(word);
  const path = fileOf(lesson, options);
  const whole = regionOf((readText(path) ?? '').trimEnd(), region, options);
  const lines = whole.filter((line) => options.comments || !COMMENT.test(line.text));
  const marks = options.mark?.split('|') ?? [];
  for (const mark of marks) indexOf(lines, mark);

  const indent = Math.min(...lines.map((line) => line.text.search(/\S/)).filter((it) => it >= 0));
  const texts = lines.map((line) => line.text.slice(indent));
  const listing = await highlight(texts.join('\n'), extname(path).slice(1), (index) => ({
    'data-line': String(lines[index]?.number),
    ...(marks.some((mark) => texts[index]?.includes(mark)) && { 'data-marked': '' }),
  }));
  const columns = Math.max(...texts.map(({ length }) => length)) + 7;
  const fits = Math.min((call.width * UNIT) / (columns * COLUMN), 270 / lines.length);
  const size = Math.floor(Math.max(SMALLEST, Math.min(LARGEST, fits)));
  // A learner knows a starter as the exercise, before they change it.
  const name = relative(lesson.root, path)
    .replaceAll('\\', '/')
    .replace(/^checks(\/[^/]+\/)starter\.ts$/, 'lessons$1exercise.ts')
    .replace(/^checks(\/[^/]+\/[^/]+\.crash\.ts)$/, 'lessons$1');
  return markup`<figure class="listing" style="--code-size: ${size}px"><figcaption>${name}</figcaption>${listing}</figure>`;
}
