import { count } from '../../../harness/analysis/format.ts';
import { type Signal, signalsOf } from '../../../harness/analysis/signals.ts';
import type { RunRecord } from '../../../harness/record/record.ts';
import { subjectNumbered } from '../../../harness/record/workload.ts';
import { drawChart, TONES, type Tone } from '../../../harness/report/drawings/chart.ts';
import { drawLanes } from '../../../harness/report/drawings/lanes.ts';
import { type Markup, markup } from '../../../harness/report/drawings/markup.ts';
import { movesBySubject } from '../../../harness/report/drawings/moves.ts';
import {
  drawSequence,
  type Move,
  sequenceHeight,
} from '../../../harness/report/drawings/sequence.ts';
import {
  drawLatency,
  formatOf,
  latencyAxis,
  seriesOf,
} from '../../../harness/report/drawings/signals.ts';
import {
  actionAxis,
  between,
  type TimeAxis,
  timeLabel,
} from '../../../harness/report/drawings/time-axis.ts';
import {
  duration,
  integer,
  type Parsed,
  suggest,
  text,
} from '../../../harness/terminal/options.ts';
import { drawBars, drawPlot } from '../drawings/plot.ts';
import { read, shownFigures } from '../figures.ts';
import type { Run } from '../runs.ts';
import { type Call, groupsOfRuns, labelledRuns, oneRun } from './directive.ts';

const DAY = 86_400_000;
const HEIGHT = 290;
const SIZE = { height: integer(80, 600) };
const WINDOW = { ...SIZE, from: duration(0, DAY), until: duration(1, DAY) };

function axisOf({ from, until }: Parsed<typeof WINDOW>, usual: TimeAxis): TimeAxis {
  if (from === undefined && until === undefined) return usual;
  const [start, end] = [from ?? 0, until ?? usual.at(-1)?.to ?? 0];
  if (start >= end) throw new Error(`from= must be before the end, ${timeLabel(end)}.`);
  return between(start, end);
}

function toneAt(index: number): Tone {
  const tone = TONES[index];
  if (!tone) throw new Error(`A chart tells at most ${TONES.length} lines apart.`);
  return tone;
}

export function picture(drawing: Markup, caption?: string | false): Markup {
  return markup`<figure class="picture">${caption && markup`<p class="caption">${caption}</p>`}${drawing}</figure>`;
}

export async function lanes(call: Call): Promise<Markup> {
  const { record, options } = await oneRun(call, WINDOW);
  const axis = axisOf(options, actionAxis([record]));
  return picture(
    drawLanes(record, { width: call.width, axis, lanesHeight: options.height ?? 190 }),
  );
}

/** Signals over time: several of one run, or one of several runs. */
export async function chart(call: Call): Promise<Markup> {
  const { rows, options } = await labelledRuns(call, { ...WINDOW, show: text });
  const shown = shownFigures(options.show);
  const lines = rows.flatMap(({ record, label }) =>
    shown.map(({ name }) => {
      const signal = signalNamed(name, record);
      const words = [label, (shown.length > 1 || !label) && signal.label].filter(Boolean);
      return { ...signal, label: words.join(': ') };
    }),
  );
  const [first] = lines as [Signal];
  if (lines.some(({ unit }) => unit !== first.unit)) throw new Error(MIXED_UNITS);
  const series = lines.map((it, index) => ({
    ...seriesOf(it),
    ...(lines.length > 1 && { tone: toneAt(index) }),
  }));
  const axis = axisOf(options, actionAxis(rows.map(({ record }) => record)));
  const size = { width: call.width, height: options.height ?? HEIGHT };
  return picture(
    drawChart(series, { ...size, axis, format: formatOf(first) }),
    rows.length > 1 && shown.length === 1 && signalNamed(first.id, (rows[0] as Run).record).label,
  );
}

const MIXED_UNITS = 'Times and counts cannot share a scale. Draw two charts.';

function signalNamed(name: string, record: RunRecord): Signal {
  const signals = signalsOf(record);
  const signal = signals.find(({ id }) => id === name);
  if (signal) return signal;
  const ids = signals.map(({ id }) => id);
  throw new Error(
    `This run has no signal "${name}".${suggest(name, ids)} It has: ${ids.join(', ')}.`,
  );
}

export async function latency(call: Call): Promise<Markup> {
  const { record, options } = await oneRun(call, WINDOW);
  const axis = axisOf(options, latencyAxis([record]));
  return picture(
    drawLatency(record, { width: call.width, height: options.height ?? HEIGHT, axis }),
  );
}

export async function sweep(call: Call): Promise<Markup> {
  const { groups, options } = await groupsOfRuns(call, { ...SIZE, show: text });
  const shown = shownFigures(options.show);
  const all = groups.flatMap(({ runs }) => runs);
  const xName = all[0]?.varied[0]?.[0] ?? '';
  if (
    all.some(({ varied }) => varied.length !== 1 || varied[0]?.[0] !== xName || xName === 'chaos')
  ) {
    throw new Error('A sweep varies exactly one number, as in pool=5,10,20.');
  }
  const units = new Set(all.flatMap((run) => shown.map(({ name }) => read(run, name).isTime)));
  if (units.size > 1) throw new Error(MIXED_UNITS);
  const curves = groups.flatMap(({ label, runs }) =>
    shown.map((figure) => ({
      name: [label, (shown.length > 1 || !label) && figure.label].filter(Boolean).join(': '),
      points: runs
        .flatMap((run) => {
          const { value } = read(run, figure.name);
          return typeof value === 'number' ? { x: Number(run.varied[0]?.[1]), y: value } : [];
        })
        .sort((a, b) => a.x - b.x),
    })),
  );
  return picture(
    drawPlot(
      curves.map((curve, index) => ({ ...curve, tone: toneAt(index) })),
      {
        width: call.width,
        height: options.height ?? HEIGHT,
        xName,
        formatX: /delay|timeout|heal|duration/.test(xName) ? timeLabel : count,
        formatY: units.has(true) ? timeLabel : count,
      },
    ),
    groups[0]?.label && shown.length === 1 && shown[0]?.label,
  );
}

export async function bars(call: Call): Promise<Markup> {
  const { rows, options } = await labelledRuns(call, { show: text });
  const [figure, ...others] = shownFigures(options.show);
  if (!figure || others.length > 0) throw new Error('Bars show one figure.');
  const values = rows.map((run) => {
    const { value, text } = read(run, figure.name);
    return { name: run.label, value: Number(value) || 0, text };
  });
  return picture(drawBars(values, call.width), figure.label);
}

export async function sequence(call: Call): Promise<Markup> {
  const { record, options } = await oneRun(call, {
    subject: integer(1, 20_000),
    order: integer(1, 20_000),
    first: text,
    last: text,
    hide: text,
  });
  const subject = subjectNumbered(record.workload, options.subject ?? options.order ?? 1);
  // Nothing is folded away, since the options may choose the middle of a long story.
  let moves = movesBySubject(record).get(subject) ?? [];
  if (moves.length === 0) throw new Error(`Nothing happened to ${subject} in this run.`);
  const indexOf = (wanted: string): number => {
    const index = moves.findIndex((move) => move.text.includes(wanted));
    if (index >= 0) return index;
    throw new Error(`No step holds "${wanted}". Steps: ${moves.map((it) => it.text).join('; ')}.`);
  };
  if (options.first) moves = moves.slice(indexOf(options.first));
  if (options.last) moves = moves.slice(0, indexOf(options.last) + 1);
  for (const unwanted of options.hide?.split(',') ?? []) {
    indexOf(unwanted);
    moves = without(moves, unwanted);
  }
  // The room has not seen a specimen's files, so their line numbers would say nothing.
  if (options.file) moves = moves.map((move) => ({ ...move, source: undefined }));
  // A tall diagram is scaled down to fit, and then has the width to spread.
  const width = call.width * Math.max(1, sequenceHeight(moves) / HEIGHT);
  return picture(drawSequence(moves, { width }));
}

/** A hidden COMMIT or crash still ends its transaction, whose bar would otherwise span later calls. */
function without(moves: Move[], unwanted: string): Move[] {
  const kept: Move[] = [];
  for (const move of moves) {
    if (!move.text.includes(unwanted)) kept.push({ ...move });
    else if (move.endsTransaction || move.cutsTransactions) {
      const last = kept.findLast(({ transaction, from }) =>
        move.endsTransaction ? transaction === move.transaction : transaction && from === move.from,
      );
      if (last) last.endsTransaction = true;
    }
  }
  return kept;
}
