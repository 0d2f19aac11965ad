import {
  AXIS_HEIGHT,
  LEFT,
  RIGHT,
  seriesLegend,
  type Tone,
  valueScale,
} from '../../../harness/report/drawings/chart.ts';
import {
  label,
  line,
  type Markup,
  markup,
  type Size,
  svg,
  textWidth,
} from '../../../harness/report/drawings/markup.ts';

type Format = (value: number) => string;

export interface Curve {
  name: string;
  tone: Tone;
  points: { x: number; y: number }[];
}

/** Figures against the option that a sweep varies. Each dot is one run. */
export function drawPlot(
  curves: Curve[],
  options: Size & { xName: string; formatX: Format; formatY: Format },
): Markup {
  const { width, height, xName, formatX, formatY } = options;
  const all = curves.flatMap(({ points }) => points);
  const key = seriesLegend(curves, width);
  const bottom = height - AXIS_HEIGHT - 16;
  const highest = Math.max(0, ...all.map((point) => point.y));
  const { y, grid } = valueScale(highest, key.height, bottom, width, formatY);
  const xs = [...new Set(all.map((point) => point.x))].sort((a, b) => a - b);
  const x = (value: number): number => LEFT + ((width - RIGHT - LEFT) * value) / (xs.at(-1) || 1);

  let taken = 0;
  const ticks = xs.map((value) => {
    const half = textWidth(formatX(value)) / 2;
    if (x(value) - half < taken) return false;
    taken = x(value) + half + 4;
    return label(x(value), bottom + 16, formatX(value), 'quiet middle');
  });
  const paths = curves.map(({ tone, points }) => {
    const through = points.map((point) => markup`${x(point.x)},${y(point.y)} `);
    const dots = points.map(
      (point) => markup`<circle class="dot ${tone}" cx="${x(point.x)}" cy="${y(point.y)}" r="5"/>`,
    );
    return markup`<polyline class="series ${tone} ${curves.length === 1 && 'alone'}" points="${through}"/>${dots}`;
  });
  const description = curves.map(({ name, points }) => {
    return `${name}: ${points.map((it) => `${formatY(it.y)} at ${xName} ${formatX(it.x)}`).join(', ')}`;
  });
  return svg(options, description.join('; '), [
    key.body,
    grid,
    line(LEFT, bottom, width - RIGHT, bottom, 'axis'),
    ticks,
    label((LEFT + width - RIGHT) / 2, height - 9, xName, 'middle'),
    paths,
  ]);
}

/** One figure of several runs. */
export function drawBars(
  bars: { name: string; value: number; text: string }[],
  width: number,
): Markup {
  const pitch = 40;
  const left = Math.max(...bars.map(({ name }) => textWidth(name))) + 16;
  const room = width - left - Math.max(...bars.map(({ text }) => textWidth(text))) * 1.14 - 12;
  const highest = Math.max(...bars.map(({ value }) => value)) || 1;
  const rows = bars.map(({ name, value, text }, row) => {
    const middle = pitch * (row + 0.5);
    const end = left + Math.max(value > 0 ? 2 : 0, (room * value) / highest);
    return markup`${label(left - 12, middle, name, 'end')}<path class="lane work" stroke-width="24" d="M${left} ${middle}H${end}"/>${label(end + 8, middle, text, 'strong')}`;
  });
  const height = pitch * bars.length;
  const description = bars.map(({ name, text }) => `${name}: ${text}`).join('; ');
  return svg({ width, height }, description, [line(left, 0, left, height, 'axis'), rows]);
}
