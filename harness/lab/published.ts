import { createRequire } from 'node:module';
import type { Metrics } from '../analysis/metrics.ts';
import type { Scenario } from '../record/scenario.ts';

export interface PublishedFigure {
  label: string;
  value: number;
  /** A count must match exactly, a latency within `LATENCY_TOLERANCE`. */
  unit: 'count' | 'ms';
  /** For a time too short to compare in percent: ours agrees if it is below this. */
  under?: number;
  /** The same figure of one of our runs. */
  of(metrics: Metrics): number | undefined;
}

export interface PublishedRow {
  id: string;
  /** The lab's name for the starter that reproduces it. */
  pattern: string;
  /** Laid over the default scenario, which is the experiment's own load. */
  scenario: Partial<Scenario>;
  figures: PublishedFigure[];
}

export const LATENCY_TOLERANCE = 0.1;

export function agrees({ value, unit, under }: PublishedFigure, ours: number | undefined): boolean {
  if (ours === undefined) return false;
  if (under !== undefined) return ours < under;
  return Math.abs(ours - value) <= (unit === 'ms' ? LATENCY_TOLERANCE * value : 0);
}

const COUNTS: Record<string, PublishedFigure['of']> = {
  'answered ok': (m) => m.ok,
  'pool timeouts': (m) => m.poolTimeouts,
  'peak connections': (m) => m.pool.peakActive,
  'peak waiters': (m) => m.pool.peakWaiting,
  confirmed: (m) => m.states.CONFIRMED,
  cancelled: (m) => m.states.CANCELLED,
  pending: (m) => m.unsettled,
  'order rows': (m) => Object.values(m.states).reduce((a, b) => a + b),
  mismatches: (m) => m.mismatches,
  'outbox depth': (m) => m.outboxDepth,
};

const TIMES: typeof COUNTS = {
  'response p99': (m) => m.response?.p99,
  'response max': (m) => m.response?.max,
  'completion min': (m) => m.completion?.min,
  'completion avg': (m) => m.completion?.avg,
  'completion max': (m) => m.completion?.max,
};

/** What someone else measured, to set beside our runs. No run reads it. */
const data: {
  source: Record<'title' | 'publisher' | 'url' | 'setup', string>;
  rows: (Omit<PublishedRow, 'figures'> & Record<'figures' | 'under', Record<string, number>>)[];
} = createRequire(import.meta.url)('./published.json');

export const PUBLISHED_SOURCE = data.source;

export const PUBLISHED: PublishedRow[] = data.rows.map(({ figures, under, ...row }) => ({
  ...row,
  figures: Object.entries(figures).map(([label, value]) => {
    const of = (TIMES[label] ?? COUNTS[label]) as PublishedFigure['of'];
    return { label, value, unit: label in TIMES ? 'ms' : 'count', under: under?.[label], of };
  }),
}));
