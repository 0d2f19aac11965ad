import { count } from '../../analysis/format.ts';
import type { MismatchCoverage } from '../../analysis/metrics.ts';
import type { CsvRow } from '../../report/csv.ts';
import { bar } from '../../report/plot.ts';
import { type Column, formatTable } from '../../report/table.ts';
import { colour, padStart, WIDTH, widthOf } from '../../report/text.ts';
import type { Readings } from '../readings.ts';
import { formatNotes } from './one-run.ts';
import { decimal } from './signals.ts';

/** One run among several, as the JSON of a sweep or of the matrix has it. */
export interface LabResult {
  options: Record<string, string | number | undefined>;
  result: Readings;
  coverage: MismatchCoverage;
}

interface Measure {
  title: string;
  of(result: Readings, coverage: MismatchCoverage): number | undefined;
  /** Anything above zero is harm. */
  isHarm?: boolean;
}

const MEASURES = {
  ok: { title: 'ok', of: (r) => r.ok },
  timeouts: { title: 'pool\ntimeouts', of: (r) => r.poolTimeouts, isHarm: true },
  mismatches: {
    title: 'mis-\nmatch',
    of: (r, { isMeasured }) => (isMeasured ? Number(r.mismatches) : undefined),
    isHarm: true,
  },
  unsettled: { title: 'un-\nsettled', of: (r) => r.unsettled ?? undefined, isHarm: true },
  response: { title: 'response\np99 ms', of: (r) => r.response?.p99 },
  completion: { title: 'completion\navg ms', of: (r) => r.completion?.avg },
  waiters: { title: 'peak\nwaiters', of: (r) => r.pool.peakWaiting },
  predicted: { title: 'in use:\npredicted', of: (r) => r.sizing?.predicted },
  measured: { title: 'in use:\nmeasured', of: (r) => r.sizing?.measured },
  needed: { title: 'pool\nneeded', of: (r) => r.sizing?.poolNeeded },
} satisfies Record<string, Measure>;

const { ok, timeouts, mismatches, unsettled, response, completion, waiters } = MEASURES;
const OUTCOME = [ok, timeouts, mismatches, unsettled, response, completion];
const SIZING = [MEASURES.predicted, MEASURES.measured, MEASURES.needed];
/** The first few of these that vary are plotted. */
const PLOTTED: Measure[] = [timeouts, mismatches, response, completion, waiters, unsettled];
const MAX_PLOTS = 3;
const MIN_BAR = 8;

/** A row for each run, led by the options that tell the runs apart. */
export function formatRuns(runs: LabResult[], varied: string[]): string[] {
  const table = (measures: Measure[]): string[] => {
    const rows = runs.map((run) => [
      ...labelsOf(run, varied),
      ...measures.map(({ of, isHarm }) => {
        const value = of(run.result, run.coverage);
        return isHarm && value ? colour.red(shown(value)) : shown(value);
      }),
    ]);
    const lines = formatTable([...labelColumns(runs, varied), ...measures], rows);
    if (measures.length === 1 || lines.every((line) => widthOf(line) <= WIDTH)) return lines;
    const half = Math.ceil(measures.length / 2);
    return [...table(measures.slice(0, half)), '', ...table(measures.slice(half))];
  };
  const notes = runs.flatMap(({ options, result }) => {
    const which = varied.map((name) => `${name}=${options[name]}`).join(' ');
    return result.notes?.map((note) => `${which}: ${note}`) ?? [];
  });
  for (const caveat of new Set(runs.map(({ coverage }) => coverage.caveat))) {
    if (caveat) notes.push(`Mismatches are ${caveat}.`);
  }
  return [
    ...table(OUTCOME),
    ...(runs.some(({ result }) => result.sizing) ? ['', ...table(SIZING)] : []),
    ...(notes.length > 0 ? ['', ...formatNotes(notes)] : []),
  ];
}

/** Bars from zero, side by side, for the figures that the sweep moved. */
export function formatPlot(runs: LabResult[], varied: string[]): string[] {
  const valuesOf = ({ of }: Measure): (number | undefined)[] =>
    runs.map((run) => of(run.result, run.coverage));
  const moved = PLOTTED.filter((measure) => new Set(valuesOf(measure)).size > 1);
  if (moved.length === 0) return ['  Nothing to plot: these figures are the same in every run.'];

  const labels = runs.map((run) => labelsOf(run, varied));
  const columns = labelColumns(runs, varied);
  const room = WIDTH - Math.max(...formatTable(columns, labels).map(widthOf));
  const plotted = moved.slice(0, Math.max(1, Math.min(MAX_PLOTS, Math.floor(room / 20))));
  const panels = plotted.map((measure) => {
    const values = valuesOf(measure);
    const top = Math.max(...values.map((value) => value ?? 0));
    const digits = shown(top).length;
    const width = Math.max(MIN_BAR, Math.floor(room / plotted.length) - digits - 3);
    return values.map(
      (value) => `${padStart(shown(value), digits)} ${colour.cyan(bar(value ?? 0, top, width))}`,
    );
  });
  const titles = plotted.map(({ title }): Column => {
    return { title: title.replace('-\n', '').replace('\n', ' '), align: 'left' };
  });
  const rows = labels.map((row, index) => [...row, ...panels.map((panel) => panel[index] ?? '')]);
  return formatTable([...columns, ...titles], rows);
}

/** Every figure of a run under a flat name, such as `response.p99`. */
export function csvRowOf({ options, result }: LabResult): CsvRow {
  const {
    response,
    completion,
    alarms = [],
    figures = [],
    notes = [],
    unmeasured,
    ...rest
  } = result;
  const groups = {
    ...rest,
    response: response ?? { p50: '', p90: '', p99: '', max: '' },
    completion: completion ?? { min: '', avg: '', max: '' },
    firesAfter: Object.fromEntries(alarms.map((it) => [it.signal, it.firesAfter ?? ''])),
    figures: Object.fromEntries(figures.map(({ label, value }) => [label, value])),
  };
  const cells = Object.entries(groups).flatMap(([name, group = {}]) =>
    typeof group === 'number' || group === null
      ? [[name, group ?? '']]
      : Object.entries(group).map(([part, value]) => [`${name}.${part}`, value]),
  );
  return {
    ...options,
    ...Object.fromEntries(cells),
    ...(unmeasured && { unmeasured: unmeasured.join(' ') }),
    notes: notes.join(' '),
  };
}

function labelColumns(runs: LabResult[], varied: string[]): Column[] {
  const isText = (name: string): boolean => typeof runs[0]?.options[name] === 'string';
  return varied.map((title) => ({ title, align: isText(title) ? 'left' : 'right' }));
}

function labelsOf({ options }: LabResult, varied: string[]): string[] {
  return varied.map((name) => options[name]).map((it) => (typeof it === 'string' ? it : shown(it)));
}

function shown(value: number | undefined): string {
  if (value === undefined) return '-';
  return Number.isInteger(value) ? count(value) : decimal(value);
}
