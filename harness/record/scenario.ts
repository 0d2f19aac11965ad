export const PROCESS_FAULTS = [
  'crash-before',
  'crash-after',
  'long-crash-before',
  'long-crash-after',
  'stall-before',
  'stall-after',
] as const;

export const STATEMENT_FAULTS = ['fail', 'commit-unknown', 'commit-lost'] as const;

export const CALL_FAULTS = [
  'refuse',
  'lose-reply',
  'lose-request',
  'crash-during',
  'slow',
  'late',
  'outage',
] as const;

/** Those that the search tries at every boundary. */
export const FAULT_KINDS = [...STATEMENT_FAULTS, ...CALL_FAULTS, ...PROCESS_FAULTS] as const;

/** Those that it tries once for each sort of boundary. */
export const SHUTDOWN_FAULTS = ['stop', 'power-cut'] as const;

/** For a service that holds sockets of its own: its connection to the database closes. */
export const DROP_FAULTS = ['drop-before', 'drop-after'] as const;

/** For a call over HTTP: it takes effect and gets a 5xx, or it hangs before or after it does. */
export const HTTP_CALL_FAULTS = ['error-reply', 'hang-request', 'hang-reply'] as const;

/** For a call that a provider makes to the service. */
export const WEBHOOK_FAULTS = [
  'webhook-twice',
  'webhook-late',
  'webhook-early',
  'webhook-lost',
] as const;

/** What other users of the database do to the kit's `db`. Tried once for each step of the code. */
export const CONTENTION_FAULTS = [
  'deadlock',
  'serialization-failure',
  'lock-timeout',
  'lock-wait',
  'pool-timeout',
] as const;

/** The operation of a `pool-timeout`. Its uses are the requests for a connection. */
export const POOL = 'pool';

/** Those that can strike any service, with the kit or without. The plainest first. */
export const ALL_FAULTS = [
  ...FAULT_KINDS,
  ...SHUTDOWN_FAULTS,
  ...WEBHOOK_FAULTS,
  ...DROP_FAULTS,
  ...HTTP_CALL_FAULTS,
  'stored-500',
  'lose-answer',
  'long-stall-before',
] as const;

export type FaultKind = (typeof ALL_FAULTS | typeof CONTENTION_FAULTS)[number];

export interface Fault {
  kind: FaultKind;
  /** 'provider.endpoint', 'update.table', 'commit', 'pool'; or 'write' for any statement that writes. */
  operation: string;
  /** Counted from 1 across all instances. 'every' makes a fault that never ends. */
  occurrence: number | 'every';
  /** Count only the provider calls that concern this subject. */
  subject?: string;
  /** Count only the statements or calls that have this value among their parameters. */
  naming?: string;
  /** It strikes this many uses in a row. Default: 1. */
  times?: number;
  /** It strikes every use for this long after the first. */
  lastsMs?: number;
  /** After its first, it strikes only the uses with the same parameters, times apart. */
  sameValues?: boolean;
}

/** Something done to an instance at a set time. It starts again after `downMs` (default 1,000). */
export interface Action {
  at: number;
  kind: 'crash' | 'stop';
  instance: string;
  downMs?: number;
}

export type Chaos = 'off' | 'db-fail' | 'ext-fail';

/** Everything that decides a run, apart from the lesson and the code. Times are milliseconds. */
export interface Scenario {
  seed: number;
  /** How many subjects there are. Each has one request, which may be sent many times. */
  requests: number;
  /** Arrivals a second. Absent: all at once. */
  rate?: number;
  /** When the first arrives. Default: 0. */
  firstAt?: number;
  /** So many of the subjects come from time 0, at this rate. `firstAt` and `rate` are for the rest. */
  forerunners?: { count: number; rate: number };
  /** Instances of each service, each with its own pool. */
  instances: number;
  pool: number;
  timeout: number;
  delay: number;
  /** A window in which provider calls take this delay instead. */
  slow?: { from: number; to: number; delay: number };
  /** Calls take this delay until then. Unlike `slow`, the change is no fault. */
  quickStart?: { until: number; delay: number };
  chaos: Chaos;
  /** Chaos hits the 1st subject and each `every`th after it. */
  every: number;
  /** Chaos spares the subjects after this many. */
  chaosRequests?: number;
  /** 'ext-fail' spares every other provider. */
  chaosProvider?: string;
  heal?: number;
  /** Numbers (from 1) of the subjects that providers decline. */
  declined: number[];
  /** A provider may accept them under a second key, as a bank does once the funds are there. */
  hasSoftDeclines?: boolean;
  /** Callers that send each request at the same moment, to different instances. */
  copies: number;
  /** Each of those callers begins this long after the one before. Default: 0. */
  copiesApartMs?: number;
  resend: 'never' | 'after-throw' | 'until-final' | 'once-more';
  /** When an unrelated read borrows a connection from the first instance's pool. */
  probeAt?: number;
  /** Statements that an operator runs at set times, on the first instance's pool. */
  operatorSql?: { at: number; sql: string; params: (string | number)[] }[];
  faults: Fault[];
  actions: Action[];
  /** A seed for uneven timing. Absent: statements take 1 ms and calls take `delay`. */
  jitter?: number;
  /** 'quiet': nothing has changed for 2 minutes. 'settled': the rules hold, or time is up. */
  until: 'quiet' | 'settled';
  duration?: number;
  /** How long a settled run is watched for late harm. Default: `WATCH_MS`. */
  watchMs?: number;
  /** How long after the last fault the rules must hold. Default: `IN_TIME_MS`. */
  withinMs?: number;
  /** More work than a healthy day brings. It counts as a fault, and allows `OVERLOAD_TIME_MS`. */
  overload?: boolean;
  /** The first so many subjects can never finish. No rule that holds 'eventually' judges them. */
  stuck?: number;
  /** The first request is made invalid by the workload, and is to be turned away. */
  isFirstInvalid?: boolean;
  /** The call that is refused for ever to those who are `stuck`, whatever the chaos. */
  stuckAt?: string;
  /** The moment of the run at which `Date` turns to a new year. */
  midnightAt?: number;
  /** Which year that is. Default: 2027. */
  newYear?: number;
  /** Once all has settled, `LONG_TIME_MS` pass, and a clean stop. Then late calls land, and repeats come. */
  muchLater?: boolean;
  /** When `LONG_TIME_MS` begin to pass, in a run whose last request comes after them. */
  longTimeAt?: number;
  /** In that long time the processes run for a second in each hour, and not only at its end. */
  wakesHourly?: boolean;
  /** In a crash test, requests that are alike are all struck, however many they are. */
  strikesAllAlike?: boolean;
  /** Values that only one lesson's manifest reads. */
  settings?: Record<string, string | number | boolean>;
}

/** The published experiment's load. */
export const DEFAULT_SCENARIO: Scenario = {
  seed: 1,
  requests: 60,
  instances: 1,
  pool: 10,
  timeout: 1000,
  delay: 3000,
  chaos: 'off',
  every: 1,
  declined: [],
  copies: 1,
  resend: 'never',
  faults: [],
  actions: [],
  until: 'quiet',
};

/** "In time": this long after the last fault has ended. */
export const IN_TIME_MS = 120_000;
/** The same under overload. */
export const OVERLOAD_TIME_MS = 600_000;

/** How long after its last fault the rules of a run must hold. */
export function timeAllowedIn({ withinMs, overload }: Scenario): number {
  return withinMs ?? (overload ? OVERLOAD_TIME_MS : IN_TIME_MS);
}

/** How long a call that begins at this time takes, outside any `slow` window. */
export function usualDelayAt({ delay, quickStart }: Scenario, time: number): number {
  return quickStart && time < quickStart.until ? quickStart.delay : delay;
}

export const WATCH_MS = 900_000;
export const DAY_MS = 86_400_000;
/** Longer than a month, which is the longest that people set a clean-up to wait. */
export const LONG_TIME_MS = 40 * DAY_MS;

/** What `Date.now()` reads when a run begins, unless its scenario has `midnightAt`. */
export const EPOCH = Date.UTC(2026, 0, 1, 3);

/** What `Date.now()` reads when a run of this scenario begins. */
export function epochOf({
  midnightAt,
  newYear = 2027,
}: Pick<Scenario, 'midnightAt' | 'newYear'>): number {
  return midnightAt === undefined ? EPOCH : Date.UTC(newYear, 0, 1) - midnightAt;
}
