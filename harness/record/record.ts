import type { FaultKind, Scenario } from './scenario.ts';
import type { Workload } from './workload.ts';

export type Value = string | number | null;
export type Row = Record<string, Value>;

/** Whether it is a reading of `Date.now()`. No id or count is as large. */
export function isTime(value: Value | undefined): boolean {
  return typeof value === 'number' && value >= 1e12;
}

export const ENGINE_TITLES = { sqlite: 'SQLite', mysql: 'MySQL', postgres: 'PostgreSQL' };
export type EngineName = keyof typeof ENGINE_TITLES;

/** A way in which a statement that works here would go wrong on another engine, or with plain pg. */
export type Caveat =
  | 'failed-in-transaction'
  | 'unquoted-alias'
  | 'array-in-list'
  | 'reads-own-assignment'
  | 'division'
  | 'json-operator';

export interface ErrorInfo {
  name: string;
  message: string;
}

/** Who did a thing. Only traced runs fill in more than `instance`. */
export interface Site {
  instance: string;
  /** The id of the request being served; absent in background work. */
  request?: number;
  /** The learner's line, as 'exercise.ts:31'. */
  source?: string;
  /** The line that called the function in which `source` lies. */
  calledFrom?: string;
  /** The background job or timer that is acting, by its function's name or its line. */
  job?: string;
}

/** Milliseconds since the run began. No `end`: still going when the run ended. */
export interface Span extends Site {
  at: number;
  end?: number;
  error?: ErrorInfo;
  /** Its process died first. */
  cut?: boolean;
}

export interface RequestEvent extends Span {
  type: 'request';
  request: number;
  subject: string;
  /** An HTTP request's method and path, or a webhook's type. */
  label?: string;
  /** The provider that sent it, if no caller did. */
  from?: string;
  /** What that provider sent. */
  webhook?: { id: string };
  /** One of the workload's `statuses`. Absent after a throw or a crash. */
  status?: string;
  /** How the body of an HTTP error begins. */
  excerpt?: string;
  /** The caller closed its connection with no answer. The service may still be at work on it. */
  hasGivenUp?: boolean;
  /** All that the service returned. */
  receipt?: Record<string, unknown>;
}

export function isCallersRequest(event: RunEvent): event is RequestEvent {
  return event.type === 'request' && !event.from;
}

/** One loan from a pool: asked for `at`, granted at `acquiredAt`, returned at `end`. */
export interface LeaseEvent extends Span {
  type: 'lease';
  acquiredAt?: number;
  /** From 1 to the pool's size. */
  connection?: number;
  /** Which request for a connection it is in the run, from 1. */
  occurrence?: number;
  fault?: FaultKind;
}

interface Crossing extends Span {
  operation: string;
  /** Which use of this operation it is in the run, from 1. */
  occurrence?: number;
  fault?: FaultKind;
  /** The scenario's chaos refused it. */
  chaos?: boolean;
}

export interface StatementEvent extends Crossing {
  type: 'statement';
  kind: 'read' | 'write' | 'commit' | 'rollback';
  sql: string;
  params: Value[];
  connection: number;
  transaction?: number;
  /** Rows returned or matched; for a COMMIT, row changes made permanent. */
  rows?: number;
  /** In a traced run, what a read returned. */
  found?: Row[];
  /** What it wrote, whether or not that was committed later. */
  changes?: RowDelta[];
  lockWaitMs?: number;
  /** It has FOR UPDATE or the like. */
  locks?: boolean;
  /** Its transaction is 'repeatable-read' or 'serializable'. */
  isStrict?: boolean;
  caveats?: Caveat[];
  /** BEGIN, SET and the like, which touch no row. */
  isControl?: boolean;
  /** A library's own bookkeeping. A story shows it only where a fault strikes it. */
  isChatter?: boolean;
}

export interface CallEvent extends Crossing {
  type: 'call';
  /** An HTTP call's method and path. */
  label?: string;
  /** A provider's call to the service, which is then the event's `instance`. */
  isWebhook?: boolean;
  /** No call, but the service's answer to a crash test's caller, as it leaves. */
  isAnswer?: boolean;
  /** Its provider would keep a 500 under its key, as Stripe does. */
  mayStore500?: boolean;
  key?: string;
  subject?: string;
  /** The plain values of its request. */
  params?: unknown[];
  result?: unknown;
  /** When it left, if a stall held it up. */
  sentAt?: number;
  /** When it added to the ledger, if it did. */
  landedAt?: number;
}

/** No answer will come, and nothing will break the connection. */
export function hangs({ fault }: CallEvent): boolean {
  return fault === 'hang-request' || fault === 'hang-reply';
}

/** The `request` of what the unrelated read does. Callers' requests count from 1. */
export const PROBE_REQUEST = 0;
/** In place of a job's name, for a scenario's `operatorSql`. */
export const OPERATOR = 'operator';

/** The unrelated read that shows what the rest of the application feels. */
export interface ProbeEvent extends Span {
  type: 'probe';
}

export interface NoteEvent extends Span {
  type: 'note';
  kind: 'start' | 'restart' | 'crash' | 'stall' | 'resume' | 'stopping' | 'stop' | 'log' | 'error';
  text: string;
}

/** Only the fields of its `Site`. */
export function siteOf({ instance, request, source, calledFrom, job }: Site): Site {
  return { instance, request, source, calledFrom, job };
}

/** A place where faults enter. */
export type Boundary = StatementEvent | CallEvent;

export type RunEvent = RequestEvent | LeaseEvent | Boundary | ProbeEvent | NoteEvent;

/** `before` is null for an insert and `after` for a delete. */
export interface RowDelta {
  table: string;
  /** The primary key; several columns are joined with '/'. */
  key: string;
  before: Row | null;
  after: Row | null;
}

/** A committed change. The rows that a run starts with are inserts at time 0. */
export interface RowChange extends RowDelta {
  at: number;
  service: string;
}

/** Something that really happened at a provider. */
export interface Effect {
  /** A noun, such as 'reservation'. */
  type: string;
  subject: string;
  /** The idempotency key of the call that made it. */
  key?: string;
  /** Its line on a timeline, after the provider's name: 'reserves seat 4A'. Default: its type. */
  text?: string;
  /** With `routine: 1`, a story passes over it. */
  data?: Row;
  [detail: string]: Value | Row | undefined;
}

export interface LedgerEntry extends Effect {
  at: number;
  provider: string;
}

/** Code that cannot be graded any further, such as bad SQL or an endless loop. */
export interface Problem {
  kind:
    | 'compile'
    | 'start'
    | 'sql'
    | 'misuse'
    | 'receipt'
    | 'uncaught'
    | 'exit'
    | 'hang'
    | 'unsupported';
  message: string;
  source?: string;
}

/** A rule that was found broken while the run went on, since the record alone could not show it. */
export interface Breach {
  rule: string;
  harm: string;
  /** Absent for a rule that may yet come to hold. */
  at?: number;
}

export interface PlannedRequest<Request = object> {
  subject: string;
  /** What the service's method is called with. */
  request: Request;
  /** When it is first sent. */
  at: number;
  declined: boolean;
  /** The scenario's chaos applies to it. */
  chaotic: boolean;
}

/** All that happened in one run, as plain data. */
export interface RunData {
  scenario: Scenario;
  engine: EngineName;
  /** SQLite's one write lock would have hidden a race, so this run locked rows instead. */
  hasRowLocks?: boolean;
  clock: 'virtual' | 'real';
  /** The providers that the lesson uses. */
  providers: string[];
  plan: PlannedRequest[];
  /** In order of `at`, as are `changes` and `ledger`. */
  events: RunEvent[];
  changes: RowChange[];
  ledger: LedgerEntry[];
  /** When a crash test's scenario began, and when it came to its end. */
  beganAt?: number;
  finishedAt?: number;
  /** 0 while the run goes on. */
  endedAt: number;
  /** When the last fault so far was over, on virtual time. */
  faultsEndAt?: number;
  /** The run was stopped by a cap on its length while things still changed. */
  capped?: boolean;
  problem?: Problem;
  breach?: Breach;
  /** Of a service with many files: the path behind each name in a `source`. */
  files?: Record<string, string>;
}

/** A run and the workload by which to read it. Every figure, verdict and picture comes from it. */
export interface RunRecord extends RunData {
  workload: Workload;
}

export function dataOf({ workload: _, ...data }: RunRecord): RunData {
  return data;
}

export function hasLockWait({ events }: RunData): boolean {
  return events.some((event) => event.type === 'statement' && event.lockWaitMs !== undefined);
}

/** One caveat of one statement, under a name that is the same in every run. */
export interface CaveatSeen {
  name: string;
  caveat: Caveat;
  event: StatementEvent;
}

export function caveatsOf({ events }: RunData): CaveatSeen[] {
  const seen = new Map<string, CaveatSeen>();
  for (const event of events) {
    if (event.type !== 'statement' || !event.caveats) continue;
    for (const caveat of event.caveats) {
      // Lists and numbers that are written into the SQL vary from one use to the next.
      const name = `${caveat} ${event.sql.replace(/[\s\d?,]+/g, ' ')}`;
      if (!seen.has(name)) seen.set(name, { name, caveat, event });
    }
  }
  return [...seen.values()];
}

/** The `record` field of a command's JSON. */
export function recordJson(record?: RunRecord): object | undefined {
  return record && (record.workload.toJson?.(record) ?? dataOf(record));
}

/** 'update.seats' as 'UPDATE seats'. */
export function statementName(operation: string): string {
  const [verb = '', table] = operation.split('.');
  return table ? `${verb.toUpperCase()} ${table}` : verb.toUpperCase().replace('_', ' ');
}
