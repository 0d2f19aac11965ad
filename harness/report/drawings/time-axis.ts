import { count } from '../../analysis/format.ts';
import type { RunEvent, RunRecord } from '../../record/record.ts';
import { label, line, type Markup, markup } from './markup.ts';

/** The stretches of time that an axis shows, in order. What lies between them is folded away. */
export type TimeAxis = { from: number; to: number }[];

export interface TimeScale {
  x(time: number): number;
  /** Grid lines, folds and labels for a plot between these heights. */
  frame(top: number, bottom: number): Markup;
}

const SHORTEST_FOLD_MS = 20_000;
const MAX_FOLDS = 3;
const FOLD_WIDTH = 16;
const TICK_SPACING = 78;
const SECOND = 1000;
const MINUTE = 60 * SECOND;
const LONG_STEPS = [10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600].map((s) => s * SECOND);

export function between(from: number, to: number): TimeAxis {
  return [{ from, to: Math.max(to, from + 1) }];
}

/** Ends with the last thing that is not an idle poll, and folds long waits on the way there. */
export function actionAxis(records: RunRecord[]): TimeAxis {
  const moments = [...new Set([0, ...records.flatMap(momentsOf)])].sort((a, b) => a - b);
  const gaps = moments.slice(1).map((to, index) => ({ from: moments[index] ?? 0, to }));
  const last = moments.at(-1) ?? 0;
  const folds = gaps
    .filter(({ from, to }) => to - from > Math.max(SHORTEST_FOLD_MS, last / 5))
    .slice(0, MAX_FOLDS);
  const shown = folds.reduce((total, { from, to }) => total - (to - from), last);
  const margin = Math.min(Math.max(shown / 25, folds.length > 0 ? 500 : 1), last / 20 + 1);
  const starts = [0, ...folds.map(({ to }) => to - margin)];
  const ends = [...folds.map(({ from }) => from), last];
  return starts.map((from, index) => ({ from, to: (ends[index] ?? last) + margin }));
}

function momentsOf({ events, changes, ledger }: RunRecord): number[] {
  return [
    ...events.filter(isAction).flatMap(({ at, end = at }) => [at, end]),
    ...changes.map(({ at }) => at),
    ...ledger.map(({ at }) => at),
  ];
}

function isAction(event: RunEvent): boolean {
  if (event.type === 'note') return event.kind !== 'log';
  if (event.type === 'call' && event.subject) return true;
  return event.type === 'request' || event.error !== undefined;
}

export function timeScale(axis: TimeAxis, left: number, right: number): TimeScale {
  const shown = axis.reduce((total, { from, to }) => total + to - from, 0);
  const perMs = (right - left - FOLD_WIDTH * (axis.length - 1)) / shown;
  let edge = left;
  const stretches = axis.map(({ from, to }) => {
    const start = edge;
    edge += (to - from) * perMs + FOLD_WIDTH;
    return { from, to, start, end: edge - FOLD_WIDTH };
  });

  function x(time: number): number {
    const index = stretches.findIndex(({ to }) => time <= to);
    const [before, stretch] = [stretches[index - 1], stretches[index]];
    if (!stretch) return right;
    if (time >= stretch.from) return stretch.start + (time - stretch.from) * perMs;
    if (!before) return left;
    return before.end + (FOLD_WIDTH * (time - before.to)) / (stretch.from - before.to);
  }

  function ticks(): number[] {
    const least = Math.max(1, TICK_SPACING / perMs);
    const step = (least > 5 * SECOND && LONG_STEPS.find((it) => it >= least)) || roundUp(least);
    let previous = -Infinity;
    return stretches
      .flatMap(({ from, to }) => {
        const first = Math.ceil(from / step);
        const length = Math.floor(to / step) - first + 1;
        if (length < 1) return [Math.round((from + to) / 2 / SECOND) * SECOND];
        return Array.from({ length }, (_, index) => (first + index) * step);
      })
      .filter((time) => {
        if (x(time) - previous < TICK_SPACING * 0.7) return false;
        previous = x(time);
        return true;
      });
  }

  function frame(top: number, bottom: number): Markup {
    const grid = ticks().map((time) => [
      line(x(time), top, x(time), bottom + 4, 'grid'),
      label(x(time), bottom + 16, timeLabel(time), 'quiet middle'),
    ]);
    const folds = stretches.slice(1).map(({ start, from }, index) => {
      const skipped = timeLabel(Math.round((from - (stretches[index]?.to ?? 0)) / SECOND) * SECOND);
      return markup`<g><title>${skipped} without action are left out</title><rect class="fold" x="${start - FOLD_WIDTH}" y="${top}" width="${FOLD_WIDTH}" height="${bottom - top}"/><path class="axis" d="M${start - 14} ${bottom + 6}l6 -12m0 12l6 -12"/></g>`;
    });
    return markup`${grid}${folds}${line(left, bottom, right, bottom, 'axis')}`;
  }

  return { x, frame };
}

/** The next of 1, 2, 5, 10, 20... */
export function roundUp(value: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(value));
  return ([1, 2, 5].find((it) => it * magnitude >= value) ?? 10) * magnitude;
}

export function timeLabel(time: number): string {
  if (time === 0) return '0';
  if (time < SECOND) return `${count(time)} ms`;
  if (time >= 5 * MINUTE && time % MINUTE === 0) return `${count(time / MINUTE)} min`;
  return `${Number((time / SECOND).toFixed(3))} s`;
}
