import { DEFAULT_SCENARIO, IN_TIME_MS, LONG_TIME_MS, type Scenario } from '../record/scenario.ts';
import type { Workload } from '../record/workload.ts';

// lessons/README.md states each of these bounds to the learner.
export const SLOWEST_HEALTHY_CALL_MS = 9500;
const QUICKEST_CALL_MS = 300;
export const BACKLOG_REQUESTS = 300;
/** With the two that follow, the first good one is past the 100th by age and by id alike. */
export const STUCK_REQUESTS = 198;
/** After any deadline for giving up on a subject. */
export const AFTERMATH_MS = 900_000;
const FORERUNNERS = 30;
export const FORERUNNERS_MS = 60_000;
const DECLINES_IN_A_ROW = 30;
export const LONG_WATCH_MS = 3_900_000;

const SHARED = { pool: DEFAULT_SCENARIO.pool, instances: 2 };
// Not a whole number of seconds apart, so that they meet a job at different ages.
const SLOW_CALLS = { ...SHARED, delay: SLOWEST_HEALTHY_CALL_MS, requests: 8, rate: 1 / 1.3 };
/** Enough for an average of their times to settle. */
const QUICK_REQUESTS = 20;
const TRICKLE = { ...SHARED, requests: 4, rate: 1 / 4 };
const DECLINES = {
  pool: DEFAULT_SCENARIO.pool,
  requests: DECLINES_IN_A_ROW + 10,
  rate: 1,
  declined: Array.from({ length: DECLINES_IN_A_ROW }, (_, index) => index + 1),
};

export type WorkloadVariants = Pick<
  Workload,
  'sharedRows' | 'sameContents' | 'oddData' | 'invalidate'
>;

/** What the search lays over a base scenario, by its word in a schedule. */
export const VARIATIONS = {
  'slow-calls': () => SLOW_CALLS,
  slowdown: () => ({
    ...SLOW_CALLS,
    requests: QUICK_REQUESTS + SLOW_CALLS.requests,
    quickStart: { until: (QUICK_REQUESTS * 1000) / SLOW_CALLS.rate, delay: QUICKEST_CALL_MS },
  }),
  backlog: () => ({ ...SHARED, requests: BACKLOG_REQUESTS, rate: 100, overload: true }),
  stuck: () => ({
    pool: DEFAULT_SCENARIO.pool,
    requests: STUCK_REQUESTS + 2,
    rate: 50,
    overload: true,
    stuck: STUCK_REQUESTS,
  }),
  trickle: ({ sharedRows }) => ({ ...TRICKLE, ...sharedRows }),
  'all-declined': ({ sharedRows }) => ({ ...TRICKLE, ...sharedRows, declined: [1, 2, 3, 4] }),

  rush: ({ sharedRows }) => ({ ...SHARED, requests: 4, rate: undefined, ...sharedRows }),
  crowd: () => ({
    pool: DEFAULT_SCENARIO.pool,
    requests: DEFAULT_SCENARIO.requests,
    rate: undefined,
  }),
  aftermath: () => ({ requests: 2, rate: 1000 / AFTERMATH_MS }),
  'second-wave': () => ({
    pool: DEFAULT_SCENARIO.pool,
    requests: FORERUNNERS + DEFAULT_SCENARIO.requests,
    forerunners: { count: FORERUNNERS, rate: (1000 * FORERUNNERS) / FORERUNNERS_MS },
    rate: undefined,
    firstAt: AFTERMATH_MS,
  }),
  // Goes on for 5 minutes after a fault of 10, and meets each poll at another point.
  steady: () => ({ pool: DEFAULT_SCENARIO.pool, requests: 40, rate: 1 / 23 }),
  // Goes on for over 2 minutes after a fault of one, with no pause in which a poller goes idle.
  stream: () => ({ pool: DEFAULT_SCENARIO.pool, requests: 110, rate: 1 / 2 }),
  declines: () => DECLINES,
  'shared-declines': ({ sharedRows }) => ({ ...DECLINES, ...sharedRows }),
  regular: ({ sharedRows, sameContents }) => ({
    requests: 10,
    rate: 1 / 5,
    declined: [8],
    ...sharedRows,
    ...sameContents,
  }),
  'soft-declines': () => ({ declined: [1], hasSoftDeclines: true }),
  repeat: () => ({ resend: 'once-more' }),
  'double-click': () => ({ instances: 2, copies: 2 }),
  'odd-data': ({ oddData }) => ({ ...oddData }),
  // It is sent twice, and valid ones that share its rows follow.
  'invalid-request': ({ invalidate, sharedRows }) =>
    invalidate
      ? {
          ...TRICKLE,
          ...sharedRows,
          instances: 1,
          resend: 'once-more',
          isFirstInvalid: true,
        }
      : {},
  'shared-rows': ({ sharedRows }) => ({ ...sharedRows }),
  'same-contents': ({ sharedRows, sameContents }) => ({ ...sharedRows, ...sameContents }),
  burst: () => ({ pool: DEFAULT_SCENARIO.pool, requests: 12, rate: 1000 }),
  'long-watch': () => ({ watchMs: LONG_WATCH_MS }),
  'much-later': () => ({ muchLater: true }),
  // The second request comes when the jobs have had time to run again.
  'old-process': () => ({
    requests: 2,
    longTimeAt: AFTERMATH_MS,
    rate: 1000 / (AFTERMATH_MS + LONG_TIME_MS + IN_TIME_MS),
  }),
  hourly: () => ({ wakesHourly: true }),
} satisfies Record<string, (workload: WorkloadVariants) => Partial<Scenario>>;

export type Variation = keyof typeof VARIATIONS;

/** Those that can be laid under another's load. */
export const OVERLAYS: readonly Variation[] = [
  'slow-calls',
  'much-later',
  'long-watch',
  'hourly',
  'odd-data',
  'shared-rows',
  'same-contents',
  'invalid-request',
];

export function isVariation(word: string): word is Variation {
  return Object.hasOwn(VARIATIONS, word);
}

/** What keeps the `stuck` from finishing: one call, one provider, or every provider. */
export function obstacle(name?: string): Partial<Scenario> {
  if (name?.includes('.')) return { stuckAt: name };
  const outage = {
    chaos: 'ext-fail',
    chaosRequests: STUCK_REQUESTS,
    every: 1,
    heal: undefined,
  } as const;
  return name ? { ...outage, chaosProvider: name } : outage;
}
