import { DEFAULT_SCENARIO, IN_TIME_MS, LONG_TIME_MS, type Scenario } from '../record/scenario.ts';
import type { Workload } from '../record/workload.ts';
import type { ExtentName } from './extents.ts';

// lessons/README.md states each of these bounds to the learner.
const SLOWEST_HEALTHY_CALL_MS = 9500;
/** More than this is a load. */
export const FEW_REQUESTS = 4;
/** With the two that follow, the first good one is past the 100th by age and by id alike. */
export const STUCK_REQUESTS = 198;
/** After any deadline for giving up on a subject. */
const AFTERMATH_MS = 900_000;
/** By then the jobs have had time to run again. */
const OLD_AGE_MS = AFTERMATH_MS + LONG_TIME_MS + IN_TIME_MS;
const HOUR_MS = 3_600_000;
/** The year turns this many hours after Sunday begins. */
const NEW_YEAR_HOUR = 120;

export type WorkloadData = Pick<Workload, 'sharedRows' | 'sameContents' | 'oddData' | 'invalidate'>;

/** One value of one dimension. Its word in a schedule is `name`, or `name:argument`. */
export interface Value {
  /** What it lays over the base scenario. */
  scenario:
    | Partial<Scenario>
    | ((it: WorkloadData & { n: number; argument: string }) => Partial<Scenario> | undefined);
  /** For a word that takes a number: those that are tried. */
  numbers?: number[];
  /** The words of other dimensions that it is tried with, since it would mean little alone. */
  with?: string[];
  /** The faults that it meets. */
  meets?: ExtentName[];
  /** Its runs are long, so it is tried on the first base only. */
  isCostly?: boolean;
  /** 'masks': it excuses some rule, and would hide the other pairs of its row. 'none': it is in no pair. */
  pairs?: 'masks' | 'none';
}

const FIRST_ONLY = { isCostly: true, pairs: 'none' } as const;
const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);

/** A base may have a pool of one, which is not meant for a load. */
function sized(requests: number): Partial<Scenario> {
  return requests > FEW_REQUESTS ? { requests, pool: DEFAULT_SCENARIO.pool } : { requests };
}

function load(requests: number, apartMs?: number): Partial<Scenario> {
  return { requests, pool: DEFAULT_SCENARIO.pool, rate: apartMs && 1000 / apartMs };
}

/** The first subjects never get past one call, one provider, or any provider. */
function stuckAt(name: string): Partial<Scenario> {
  const backlog = { ...load(STUCK_REQUESTS + 2, 20), overload: true, stuck: STUCK_REQUESTS };
  if (name.includes('.')) return { ...backlog, stuckAt: name };
  const victims = { chaosRequests: STUCK_REQUESTS, every: 1, chaosProvider: name || undefined };
  return { ...backlog, ...victims, chaos: 'ext-fail', heal: undefined };
}

/** The values of each dimension, the plainest first. Plainer than any is to leave the base as it is. */
export const DIMENSIONS = {
  arrivals: {
    trickle: { scenario: load(4, 4000), with: ['shared-rows', 'instances:2'], meets: ['midway'] },
    rush: { scenario: load(4), with: ['shared-rows', 'instances:2'], meets: ['once', 'midway'] },
    regular: {
      scenario: { requests: 10, rate: 1 / 5, declined: [8] },
      with: ['same-contents'],
      isCostly: true,
    },
    crowd: { scenario: load(DEFAULT_SCENARIO.requests), meets: ['midway', 'a-minute'] },
    // It leaves no pause in which a poller goes idle, and outlasts a minute's fault by over two.
    stream: { scenario: load(110, 2000), meets: ['a-minute'] },
    // It meets each poll at another point, and outlasts a fault of ten minutes by five.
    steady: { scenario: load(40, 23_000), meets: ['ten-minutes', 'same-values'], isCostly: true },
    aftermath: {
      scenario: { requests: 2, rate: 1000 / AFTERMATH_MS },
      with: ['same-contents'],
      meets: ['last-use', 'first-subject'],
      isCostly: true,
    },
    // Callers who resend turn one fault into hundreds of errors, each of which may leak something.
    'second-wave': {
      scenario: { ...load(90), forerunners: { count: 30, rate: 1 / 2 }, firstAt: AFTERMATH_MS },
      with: ['resend'],
      meets: ['a-minute'],
      isCostly: true,
    },
    'old-process': {
      scenario: { requests: 2, longTimeAt: AFTERMATH_MS, rate: 1000 / OLD_AGE_MS },
      meets: ['once'],
      isCostly: true,
    },
    backlog: {
      scenario: { ...load(300, 10), overload: true },
      with: ['instances:2'],
      meets: ['pile-up'],
      isCostly: true,
    },
    stuck: { scenario: (it) => stuckAt(it.argument), meets: ['behind-the-stuck'], pairs: 'none' },
  },
  size: { requests: { scenario: ({ n }) => sized(n), numbers: [0], ...FIRST_ONLY } },
  start: { at: { scenario: ({ n }) => ({ firstAt: n }), numbers: [], pairs: 'none' } },
  callers: {
    repeat: { scenario: { resend: 'once-more' }, pairs: 'masks' },
    resend: { scenario: { resend: 'after-throw' }, pairs: 'none' },
    'double-click': { scenario: { copies: 2 }, with: ['instances:2'], pairs: 'masks' },
    apart: {
      scenario: ({ n }) => ({ copies: 2, copiesApartMs: n }),
      numbers: upTo(10).map((second) => 1000 * second - 500),
      with: ['slow-calls', 'instances:2'],
      pairs: 'none',
    },
  },
  sharing: {
    'shared-rows': { scenario: (it) => it.sharedRows, with: ['rush'], meets: ['once', 'midway'] },
    'same-contents': {
      scenario: (it) => ({ ...it.sharedRows, ...it.sameContents }),
      with: ['trickle'],
      meets: ['once'],
    },
  },
  data: {
    'odd-data': { scenario: (it) => it.oddData, with: ['trickle'], meets: ['once', 'for-ever'] },
    'invalid-request': {
      scenario: (it) => it.invalidate && { isFirstInvalid: true, resend: 'once-more' },
      with: ['trickle', 'shared-rows'],
      isCostly: true,
      pairs: 'masks',
    },
  },
  declines: {
    'all-declined': {
      scenario: { declined: upTo(4) },
      with: ['trickle', 'shared-rows', 'instances:2'],
      pairs: 'masks',
    },
    declines: { scenario: { declined: upTo(30) }, with: ['stream'], ...FIRST_ONLY },
    'soft-declines': { scenario: { declined: [1], hasSoftDeclines: true }, pairs: 'none' },
  },
  latency: {
    jitter: {
      scenario: ({ n }) => ({ jitter: n }),
      numbers: upTo(6),
      with: ['rush', 'shared-rows', 'instances:2'],
      // Its statements are slower than the bounds on a load allow for.
      pairs: 'none',
    },
    'slow-calls': {
      scenario: { delay: SLOWEST_HEALTHY_CALL_MS },
      with: ['trickle', 'instances:2'],
      meets: ['once', 'midway', 'a-minute'],
    },
    slowdown: {
      scenario: { delay: SLOWEST_HEALTHY_CALL_MS, quickStart: { until: 60_000, delay: 300 } },
      with: ['stream'],
      ...FIRST_ONLY,
    },
  },
  calendar: {
    midnight: { scenario: ({ n }) => ({ midnightAt: n }), numbers: [50] },
    // Counted from the start of Sunday. Steps of five reach each hour of the day by Thursday.
    hour: {
      scenario: ({ n }) => ({ midnightAt: (NEW_YEAR_HOUR - n) * HOUR_MS }),
      numbers: upTo(24).map((it) => 5 * (it - 1)),
      pairs: 'none',
    },
  },
  age: {
    'long-watch': { scenario: { watchMs: 3_900_000 }, ...FIRST_ONLY },
    'much-later': { scenario: { muchLater: true, watchMs: IN_TIME_MS }, meets: ['late'] },
    hourly: {
      scenario: { muchLater: true, wakesHourly: true },
      with: ['repeat'],
      meets: ['late'],
      ...FIRST_ONLY,
    },
  },
  instances: { instances: { scenario: ({ n }) => ({ instances: Math.min(n, 9) }), numbers: [2] } },
  seed: { seed: { scenario: ({ n }) => ({ seed: n }), numbers: [], pairs: 'none' } },
} satisfies Record<string, Record<string, Value>>;

export type Dimension = keyof typeof DIMENSIONS;
export type ValueName = { [D in Dimension]: keyof (typeof DIMENSIONS)[D] }[Dimension];
/** The word of each dimension that is not as the base has it. */
export type Setting = Partial<Record<Dimension, string>>;

type Placed = Value & { dimension: Dimension };

export const VALUES = new Map<ValueName, Placed>();
for (const [dimension, values] of Object.entries(DIMENSIONS))
  for (const [name, value] of Object.entries<Value>(values))
    VALUES.set(name as ValueName, { ...value, dimension: dimension as Dimension });

export function nameOf(word: string): ValueName {
  return word.split(':')[0] as ValueName;
}

export function valueIn(word: string): Placed {
  return VALUES.get(nameOf(word)) as Placed;
}

/** Of two words of one dimension, the later counts. */
export function settingOf(...words: string[]): Setting {
  return Object.fromEntries(words.map((word) => [valueIn(word).dimension, word]));
}

/** What the words lay over a base, in the order of the dimensions. */
export function layersOf(setting: Setting, workload: WorkloadData): Partial<Scenario>[] {
  return wordsOf(setting).map((word) => {
    const [{ scenario }, [, argument = '']] = [valueIn(word), word.split(':')];
    if (typeof scenario !== 'function') return scenario;
    return scenario({ ...workload, argument, n: Number(argument) }) ?? {};
  });
}

export function wordsOf(setting: Setting): string[] {
  return Object.keys(DIMENSIONS).flatMap((dimension) => setting[dimension as Dimension] ?? []);
}
