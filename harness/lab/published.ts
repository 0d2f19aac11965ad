import type { Metrics } from '../analysis/metrics.ts';
import type { Scenario } from '../record/scenario.ts';

// What someone else measured, to set beside our runs. No run reads this file.

export const PUBLISHED_SOURCE = {
  title: 'External API Calls Inside Transactions',
  publisher: 'Forward Engineering',
  url: 'https://astro-paper-23v.pages.dev/en/posts/spring-transaction-external-api-pool-exhaustion/',
  setup: 'Java 21, HikariCP and MySQL 8.0 on a laptop',
};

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
  /** Where the published account needs a correction or stops short. */
  remark?: string;
}

export const LATENCY_TOLERANCE = 0.1;

export function agrees({ value, unit, under }: PublishedFigure, ours: number | undefined): boolean {
  if (ours === undefined) return false;
  if (under !== undefined) return ours < under;
  return Math.abs(ours - value) <= (unit === 'ms' ? LATENCY_TOLERANCE * value : 0);
}

function figure(
  label: string,
  unit: PublishedFigure['unit'],
  of: PublishedFigure['of'],
): (value: number) => PublishedFigure {
  return (value) => ({ label, value, unit, of });
}

const ok = figure('answered ok', 'count', (m) => m.ok);
const timeouts = figure('pool timeouts', 'count', (m) => m.poolTimeouts);
const peakActive = figure('peak connections', 'count', (m) => m.pool.peakActive);
const peakWaiting = figure('peak waiters', 'count', (m) => m.pool.peakWaiting);
const confirmed = figure('confirmed', 'count', (m) => m.states.CONFIRMED);
const cancelled = figure('cancelled', 'count', (m) => m.states.CANCELLED);
const pending = figure('pending', 'count', (m) => m.unsettled);
const rows = figure('order rows', 'count', (m) => Object.values(m.states).reduce((a, b) => a + b));
const mismatches = figure('mismatches', 'count', (m) => m.mismatches);
const depth = figure('outbox depth', 'count', (m) => m.outboxDepth);
const responseP99 = figure('response p99', 'ms', (m) => m.response?.p99);
const responseMax = figure('response max', 'ms', (m) => m.response?.max);
const completionMin = figure('completion min', 'ms', (m) => m.completion?.min);
const completionAvg = figure('completion avg', 'ms', (m) => m.completion?.avg);
const completionMax = figure('completion max', 'ms', (m) => m.completion?.max);

export const PUBLISHED: PublishedRow[] = [
  {
    id: 'in-transaction-waves',
    pattern: 'in-transaction',
    scenario: { requests: 30, delay: 2000, timeout: 5000 },
    figures: [ok(30), timeouts(0), peakActive(10), peakWaiting(20), responseMax(6350)],
    remark:
      'The published p50 and p90 (2,200 and 4,300 ms) contradict its own waves at 2, 4 and 6 s, ' +
      'which put them near 4,000 and 6,000.',
  },
  {
    id: 'in-transaction',
    pattern: 'in-transaction',
    scenario: {},
    figures: [ok(10), timeouts(50), responseMax(3302)],
  },
  {
    id: 'split',
    pattern: 'split',
    scenario: {},
    figures: [confirmed(60), timeouts(0), responseP99(3071)],
  },
  {
    id: 'split-db-fail',
    pattern: 'split',
    scenario: { chaos: 'db-fail' },
    figures: [rows(0), timeouts(0), mismatches(60)],
  },
  {
    id: 'split-ext-fail',
    pattern: 'split',
    scenario: { chaos: 'ext-fail' },
    figures: [rows(0), timeouts(0), mismatches(0)],
  },
  {
    id: 'saga',
    pattern: 'saga',
    scenario: {},
    figures: [confirmed(60), timeouts(0), responseP99(3106)],
  },
  {
    id: 'saga-db-fail',
    pattern: 'saga',
    scenario: { chaos: 'db-fail' },
    figures: [cancelled(60), timeouts(0)],
    remark: 'All 60 cancelled orders were charged, and the sweeper refunds none.',
  },
  {
    id: 'saga-ext-fail',
    pattern: 'saga',
    scenario: { chaos: 'ext-fail' },
    figures: [cancelled(60), timeouts(0)],
  },
  {
    id: 'outbox',
    pattern: 'outbox',
    scenario: {},
    figures: [
      timeouts(0),
      { ...responseP99(72), under: 200 },
      completionMin(3233),
      completionAvg(92_573),
      completionMax(181_935),
    ],
    remark: 'The slow completion comes from one poller that makes one call at a time.',
  },
  {
    id: 'outbox-db-fail',
    pattern: 'outbox',
    scenario: { chaos: 'db-fail', every: 2, duration: 180_000 },
    figures: [confirmed(9), pending(51), timeouts(0)],
    remark: 'Failing rows fill the oldest-first batch, so an hour later it is still 9.',
  },
  {
    id: 'outbox-ext-fail',
    pattern: 'outbox',
    scenario: { chaos: 'ext-fail', duration: 30_000 },
    figures: [ok(60), confirmed(0), depth(60), timeouts(0)],
  },
];
