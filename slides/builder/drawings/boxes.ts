import type { Tone } from '../../../harness/report/drawings/chart.ts';
import {
  arrowhead,
  label,
  line,
  type Markup,
  markup,
  sum,
  svg,
  textWidth,
} from '../../../harness/report/drawings/markup.ts';

export interface Box {
  name: string;
  /** Smaller lines under the name. */
  details: string[];
  tone?: Tone;
  row: number;
  column: number;
}

export interface Arrow {
  from: Box;
  to: Box;
  text?: string;
  style: 'solid' | 'dashed' | 'broken';
}

interface Point {
  x: number;
  y: number;
}

const LINE = 18;
const ROW_GAP = 62;
const LOOP = 46;

/** Boxes on a grid, with straight arrows between them: a concept picture or a state machine. */
export function drawBoxes(boxes: Box[], arrows: Arrow[], leastWidth: number): Markup {
  const boxHeight = 44 + LINE * Math.max(...boxes.map(({ details }) => details.length));
  const columns = Array.from(
    { length: Math.max(...boxes.map((box) => box.column)) + 1 },
    (_, column) => {
      const own = boxes.filter((box) => box.column === column);
      const texts = own.flatMap(({ name, details }) => [
        textWidth(name) * 1.14,
        ...details.map((it) => textWidth(it) * 0.93),
      ]);
      const across = arrows.filter(
        ({ from, to }) =>
          Math.min(from.column, to.column) === column && Math.abs(from.column - to.column) === 1,
      );
      return {
        span: Math.max(72, ...texts) + 24,
        gap: Math.max(16, ...across.map(({ text = '' }) => textWidth(text))) + 28,
      };
    },
  );
  const gaps = columns.slice(0, -1).map(({ gap }) => gap);
  const needed = sum(columns.map(({ span }) => span)) + sum(gaps) + 4;
  const width = Math.max(leastWidth, needed);
  const spare = Math.min(70, (width - needed) / Math.max(1, gaps.length));
  const left = (width - needed - spare * gaps.length) / 2 + 2;
  const top = arrows.some(({ from, to }) => from === to && from.row === 0) ? LOOP + 6 : 2;
  const spanOf = ({ column }: Box): number => columns[column]?.span ?? 0;
  const centreOf = (box: Box): Point => ({
    x:
      left +
      sum(columns.slice(0, box.column).map(({ span, gap }) => span + gap + spare)) +
      spanOf(box) / 2,
    y: top + box.row * (boxHeight + ROW_GAP) + boxHeight / 2,
  });

  function drawBox(box: Box): Markup {
    const { x, y } = centreOf(box);
    const first = y - (LINE * box.details.length) / 2;
    const details = box.details.map((text, index) =>
      label(x, first + LINE * (index + 1) + 1, text, 'quiet middle'),
    );
    return markup`<rect class="box concept ${box.tone}" x="${x - spanOf(box) / 2}" y="${y - boxHeight / 2}" width="${spanOf(box)}" height="${boxHeight}" rx="8"/>${label(x, first, box.name, 'strong middle')}${details}`;
  }

  /** Where a ray from the middle of a box leaves it, moved sideways by `shift`. */
  function edgeOf(box: Box, angle: number, shift: Point): Point {
    const { x, y } = centreOf(box);
    const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
    const reach = Math.min(
      (spanOf(box) / 2 + 3) / Math.abs(dx),
      (boxHeight / 2 + 3) / Math.abs(dy),
    );
    return { x: x + dx * reach + shift.x, y: y + dy * reach + shift.y };
  }

  function drawArrow({ from, to, text = '', style }: Arrow): Markup {
    const tone = style === 'broken' ? 'bad' : '';
    const classes = `arrow ${style === 'solid' ? '' : 'reply'} ${tone}`;
    const [a, b] = [centreOf(from), centreOf(to)];
    if (from === to) {
      const roof = a.y - boxHeight / 2 - 2;
      return markup`<path class="${classes}" d="M${a.x - 16} ${roof}c-6 -34 38 -34 32 0"/>${arrowhead(a.x + 16, roof, Math.PI / 2, tone)}${label(a.x, roof - LOOP + 9, text, `middle halo ${tone}`)}`;
    }
    const angle = Math.atan2(b.y - a.y, b.x - a.x);
    // Two arrows between the same boxes pass each other, each with its words on its own side.
    const isPaired = arrows.some((other) => other.from === to && other.to === from);
    const side = { x: Math.sin(angle), y: -Math.cos(angle) };
    const shift = { x: isPaired ? 8 * side.x : 0, y: isPaired ? 8 * side.y : 0 };
    const [start, tip] = [edgeOf(from, angle, shift), edgeOf(to, angle + Math.PI, shift)];
    const middle = { x: (start.x + tip.x) / 2, y: (start.y + tip.y) / 2 };
    const isLevel = from.row === to.row;
    const isLeft = isPaired
      ? side.x < 0
      : to.column < from.column === to.row > from.row && to.column !== from.column;
    const words = isLevel
      ? label(middle.x, middle.y + (isPaired ? side.y : -1) * 15, text, `middle halo ${tone}`)
      : label(
          middle.x + (isLeft ? -12 : 12),
          middle.y + (isPaired ? side.y : -Math.abs(side.y)) * 9,
          text,
          `halo ${isLeft ? 'end' : ''} ${tone}`,
        );
    const mark =
      tone && markup`<path class="cross" d="M${middle.x - 6} ${middle.y - 6}l12 12m0 -12l-12 12"/>`;
    return markup`${line(start.x, start.y, tip.x, tip.y, classes)}${arrowhead(tip.x, tip.y, angle, tone)}${mark}${words}`;
  }

  const height = Math.max(...boxes.map((box) => centreOf(box).y)) + boxHeight / 2 + 2;
  const description = [
    ...boxes.map(({ name, details }) => [name, ...details].join(', ')),
    ...arrows.map(({ from, to, text = '' }) => `${from.name} to ${to.name} ${text}`.trim()),
  ];
  return svg({ width, height }, description.join('; '), [
    boxes.map(drawBox),
    arrows.map(drawArrow),
  ]);
}
