import { TONES } from '../../../harness/report/drawings/chart.ts';
import type { Markup } from '../../../harness/report/drawings/markup.ts';
import { oneOf, parseArguments, suggest } from '../../../harness/terminal/options.ts';
import { type Arrow, type Box, drawBoxes } from '../drawings/boxes.ts';
import { atLine } from '../source.ts';
import type { Call } from './directive.ts';
import { picture } from './pictures.ts';

const ARROW = /^(.+?) (->|-->|-x>) (.+?)(?:: (.+))?$/;
const STYLES: Record<string, Arrow['style']> = { '->': 'solid', '-->': 'dashed', '-x>': 'broken' };

/** Rows of `Name / detail [tone]` between bars, then arrows as `Name -> Name: words`. */
export async function diagram({ args, body, width }: Call): Promise<Markup> {
  parseArguments(args, {}, 0);
  const boxes: Box[] = [];
  const arrows: Arrow[] = [];
  for (const [row, { number, text }] of body.filter((line) => !ARROW.test(line.text)).entries()) {
    boxes.push(...(await atLine(number, () => boxesIn(text, row))));
  }
  if (boxes.length === 0) throw new Error('A diagram needs lines of boxes directly under it.');

  function boxNamed(name: string): Box {
    const [box, twin] = boxes.filter((it) => it.name === name);
    if (twin) throw new Error(`Two boxes are called "${name}".`);
    if (box) return box;
    throw new Error(
      `There is no box "${name}".${suggest(
        name,
        boxes.map((it) => it.name),
      )}`,
    );
  }

  for (const { number, text: line } of body) {
    const [, from, shaft = '', to = '', text] = ARROW.exec(line) ?? [];
    if (!from) continue;
    const style = STYLES[shaft] ?? 'solid';
    arrows.push(
      await atLine(number, () => ({ from: boxNamed(from), to: boxNamed(to), text, style })),
    );
  }
  return picture(drawBoxes(boxes, arrows, width * 0.9));
}

function boxesIn(line: string, row: number): Box[] {
  return line.split('|').flatMap((cell, column) => {
    const [, words = '', tone] = /^(.*?)(?:\s*\[(\w+)\])?$/.exec(cell.trim()) ?? [];
    const [name = '', ...details] = words.split(' / ');
    if (name === '' || name === '.') return [];
    return { name, details, row, column, tone: tone ? oneOf(...TONES)(tone, 'A tone') : undefined };
  });
}
