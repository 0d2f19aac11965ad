import { count, money, ms } from '../../harness/analysis/format.ts';
import { lanesOf, timeByActivity } from '../../harness/analysis/lanes.ts';
import { PUBLISHED, type PublishedRow } from '../../harness/lab/published.ts';
import { readingsOf } from '../../harness/lab/readings.ts';
import type { RunRecord } from '../../harness/record/record.ts';
import { parseArguments, suggest } from '../../harness/terminal/options.ts';
import { RUN_WORDS, type Run, type Runs } from './runs.ts';
import { wordsOf } from './source.ts';

export interface Reading {
  /** Null where a run has none, such as the response time when nothing was answered. */
  value: number | string | null;
  text: string;
  isTime: boolean;
}

const LABELS: Record<string, string> = {
  ok: 'answered ok',
  'pool.peakActive': 'peak connections',
  'pool.peakWaiting': 'peak waiters',
  'ledger.charges': 'charges',
  'ledger.refunds': 'refunds',
  'ledger.mails': 'mails',
  'ledger.keptCents': 'money kept',
  heldIdlePercent: 'lent time spent idle',
};

const TIMES =
  /^(?:response|completion)\.|(?:Ms|Age|firesAfter)$|^scenario\.(?:delay|timeout|heal|duration)$/;

const known = new WeakMap<RunRecord, Map<string, Reading['value']>>();

/** A figure by its path in the lab's JSON, by the lesson's own label, or one of a few more. */
export function read(run: Run, name: string): Reading {
  const figures = known.get(run.record) ?? figuresOf(run);
  known.set(run.record, figures);
  // A state that no subject is in has no entry.
  const value = figures.has(name)
    ? figures.get(name)
    : /^states\.[A-Z_]+$/.test(name)
      ? 0
      : undefined;
  if (value === undefined) {
    const names = [...figures.keys()];
    throw new Error(
      `Unknown figure "${name}".${suggest(name, names)} Figures: ${names.join(', ')}.`,
    );
  }
  const isTime = TIMES.test(name);
  if (typeof value !== 'number') return { value, text: value ?? '–', isTime };
  if (name.endsWith('Cents')) return { value, text: money(value), isTime };
  const digits = Number.isInteger(value) ? count(value) : String(Number(value.toFixed(2)));
  return {
    value,
    text: isTime ? ms(value) : name.endsWith('Percent') ? `${digits}%` : digits,
    isTime,
  };
}

function figuresOf({ record, lesson }: Run): Map<string, Reading['value']> {
  const {
    response,
    completion,
    alarms = [],
    figures = [],
    notes: _,
    ...readings
  } = readingsOf(record, lesson);
  const entries = (type: string): typeof record.ledger =>
    record.ledger.filter((it) => it.type === type);
  const cents = (type: string): number =>
    entries(type).reduce((total, it) => total + Number(it.amountCents ?? 0), 0);
  const time = timeByActivity(lanesOf(record).flatMap(({ lanes }) => lanes));
  const lent = time.working + time['lock-wait'] + time['held-idle'];
  const tree = {
    ...readings,
    response: response ?? { p50: null, p90: null, p99: null, max: null },
    completion: completion ?? { min: null, avg: null, max: null },
    alarms: Object.fromEntries(alarms.map(({ signal, ...alarm }) => [signal, alarm])),
    ledger: {
      charges: entries('charge').length,
      refunds: entries('refund').length,
      mails: entries('mail').length,
      keptCents: cents('charge') - cents('refund'),
    },
    calls: record.events.filter(({ type }) => type === 'call').length,
    heldIdlePercent: Math.floor((1000 * time['held-idle']) / (lent || 1)) / 10,
    scenario: record.scenario,
  };
  return new Map([
    ...leavesOf(tree, ''),
    ...figures.map(({ label, value }) => [label, value] as const),
  ]);
}

function leavesOf(tree: object, prefix: string): [string, Reading['value']][] {
  return Object.entries(tree).flatMap(([key, value]): [string, Reading['value']][] => {
    if (value === undefined || Array.isArray(value)) return [];
    if (value && typeof value === 'object') return leavesOf(value, `${prefix}${key}.`);
    return [[prefix + key, typeof value === 'boolean' ? String(value) : value]];
  });
}

/** `ok,response.p99:"slowest answer"` as names and their labels. */
export function shownFigures(show: string | undefined): { name: string; label: string }[] {
  if (!show) throw new Error('Say which figures to show, as in show=ok,response.p99.');
  return show.split(',').map((item) => {
    const [name = '', label] = item.trim().split(':');
    const words = name
      .replace(/^(?:states|mismatchKinds|scenario|sizing)\.|Ms$/g, '')
      .replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
    return { name, label: label ?? LABELS[name] ?? words.replaceAll('.', ' ') };
  });
}

export function publishedRow(id = ''): PublishedRow {
  const row = PUBLISHED.find((it) => it.id === id);
  if (row) return row;
  const ids = PUBLISHED.map((it) => it.id);
  throw new Error(
    `Unknown published run "${id}".${suggest(id, ids)} Choose from: ${ids.join(', ')}.`,
  );
}

/** Replaces each `{{ RUN | figure }}`, or `{{ RUN | figure | s }}` for a time in seconds. */
export async function withFigures(text: string, runs: Runs): Promise<string> {
  let result = '';
  for (const [index, part] of text.split(/\{\{(.*?)\}\}/).entries()) {
    result += index % 2 === 0 ? part : await inlineFigure(part, runs);
  }
  return result;
}

async function inlineFigure(expression: string, runs: Runs): Promise<string> {
  const [run = '', name, unit] = expression.split('|').map((part) => part.trim());
  if (!name)
    throw new Error(`Write a figure as {{ 1 code=solution | ok }}, not {{${expression}}}.`);
  const args = wordsOf(run);
  let reading: Reading;
  if (args[0] === 'published') reading = publishedReading(args[1], name);
  else {
    const { words, options } = parseArguments(args, RUN_WORDS, 1);
    reading = read(await runs.one(words[0], options), name);
  }
  if (reading.value === null) throw new Error(`This run has no ${name}.`);
  if (unit === undefined) return reading.text.replace(/ ms$/, '\u00a0ms');
  if (unit !== 's' || !reading.isTime)
    throw new Error('Only "s" may follow a figure, and only a time.');
  return `${Number((Number(reading.value) / 1000).toFixed(1))}\u00a0s`;
}

function publishedReading(id: string | undefined, name: string): Reading {
  const { figures } = publishedRow(id);
  const figure = figures.find(({ label }) => label === name);
  if (!figure) {
    throw new Error(
      `"${name}" was not published for ${id}: ${figures.map((it) => it.label).join(', ')}.`,
    );
  }
  const isTime = figure.unit === 'ms';
  return { value: figure.value, text: (isTime ? ms : count)(figure.value), isTime };
}
