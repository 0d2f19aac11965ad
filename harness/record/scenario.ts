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

export const FAULT_KINDS = [...STATEMENT_FAULTS, ...CALL_FAULTS, ...PROCESS_FAULTS] as const;

export type FaultKind = (typeof FAULT_KINDS)[number];

export interface Fault {
  kind: FaultKind;
  /** 'provider.endpoint', 'update.table', 'commit'; or 'write' for any statement that writes. */
  operation: string;
  /** Counted from 1 across all instances. 'every' makes a fault that never ends. */
  occurrence: number | 'every';
  /** Count only the provider calls that concern this subject. */
  subject?: string;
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
  /** Instances of each service, each with its own pool. */
  instances: number;
  pool: number;
  timeout: number;
  delay: number;
  /** A window in which provider calls take this delay instead. */
  slow?: { from: number; to: number; delay: number };
  chaos: Chaos;
  /** Chaos hits the 1st subject and each `every`th after it. */
  every: number;
  /** Chaos spares the subjects after this many. */
  chaosRequests?: number;
  heal?: number;
  /** Numbers (from 1) of the subjects that providers decline. */
  declined: number[];
  /** Callers that send each request at the same moment, to different instances. */
  copies: number;
  resend: 'never' | 'after-throw' | 'until-final' | 'once-more';
  /** When an unrelated read borrows a connection from the first instance's pool. */
  probeAt?: number;
  faults: Fault[];
  actions: Action[];
  /** A seed for uneven timing. Absent: statements take 1 ms and calls take `delay`. */
  jitter?: number;
  /** 'quiet': nothing has changed for 2 minutes. 'settled': the rules hold, or time is up. */
  until: 'quiet' | 'settled';
  duration?: number;
  /** While nothing changes, let `every` jobs start up to a second late, to save idle polls. */
  coalescePolls?: boolean;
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
