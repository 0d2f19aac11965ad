import { inLessonCode } from './host.ts';
import type { Provider } from './provider.ts';
import type { Boundary, LedgerEntry, PlannedRequest, Row, RowDelta, RunRecord } from './record.ts';
import type { Scenario } from './scenario.ts';
import type { SubjectFacts } from './subjects.ts';

/** A lesson's domain: the requests to send, what each concerns, and the words to tell of them. */
export interface Workload<Request = object> {
  /** What one request concerns: its subject. With 'booking', subjects are 'booking-1' and so on. */
  noun: string;
  /** Default: the noun with an s. */
  plural?: string;
  /** The method of the service that takes a request. */
  method: string;
  /** The method that takes a provider's webhook. A return acknowledges it. */
  webhookMethod?: string;
  /** `number` counts from 1. The result is plain data, and a repeated request is the same. */
  request(subject: string, number: number, scenario: Scenario): Request;
  /** The method returns `{ status }`. A caller who wants a final answer resends after 'pending'. */
  statuses: Record<string, 'success' | 'failure' | 'pending'>;
  /** The table that has a row for each subject. With `EVERY_TABLE`, a run has only one subject. */
  table: string;
  /** The column that holds the subject. Default: the primary key. */
  subjectColumn?: string;
  /** A row's final states, in `column` (default 'state'). Absent: to have a row is success. */
  states?: { column?: string; success: string; failure?: string };
  /** The ways in which a ledger and the tables can disagree. The lab counts these and no others. */
  mismatches?: Record<string, Mismatch<Request>>;
  /** The types of ledger entry that count among a subject's `effects`. Default: all. */
  effectTypes?: string[];
  /** Further entries that a report counts, by their `kind`, though no fact holds them. */
  reportedKinds?: string[];
  /** The `type` or `kind` of entries which note that nothing was done. */
  declineTypes?: string[];
  describeEffect?(entry: LedgerEntry): string | undefined;
  /** A provider's reply in words. Default: its JSON. */
  describeResult?(result: object): string | undefined;
  /** Operations whose reply a story shows even beside the ledger entry that they made. */
  shownReplies?: string[];
  /** Laid over a scenario, it makes different subjects write to the same rows. */
  sharedRows?: Partial<Scenario>;
  /** Laid over a scenario with `sharedRows`, it makes requests differ in nothing but their subject. */
  sameContents?: Partial<Scenario>;
  /** Laid over a scenario, it gives requests valid values that careless code trips on, such as a quote. */
  oddData?: Partial<Scenario>;
  /** Turns a request into one that can never be met, such as a booking on no flight. */
  invalidate?(request: Request): Request;
  /** Providers that are in every context, whether or not a lesson lists them. */
  providers?: Provider[];
  /** Classes that the kit exports for this workload. */
  errors?: Record<string, new (message: string) => Error>;
  toJson?(record: RunRecord): object;
  /** For a crash test, whose libraries take many steps of their own. */
  steps?: {
    /** It changes rows, and yet counts as a poll. */
    isRoutine(event: Boundary, record: RunRecord): boolean;
    /** The same SQL or call with other values is another step. */
    valuesIn(event: Boundary): string;
    fewer<Step extends ShapedStep>(steps: Step[], record: RunRecord): Step[];
  };
}

export interface ShapedStep {
  event: Boundary;
  /** The same for each crossing of one step of the code. */
  shape: string;
}

export interface Mismatch<Request = object> {
  /** The provider whose ledger it reads. It is measured only in a lesson that has that provider. */
  provider?: string;
  /** Follows a count: '3 reserved, with no booking row'. */
  text: string;
  applies(facts: SubjectFacts<Request>, record: RunRecord): boolean;
}

export const EVERY_TABLE = '*';

/** All that happens in a run concerns the one subject. */
export function hasOneSubject({ table }: Workload): boolean {
  return table === EVERY_TABLE;
}

export function holdsSubjects(workload: Workload, table: string): boolean {
  return table === workload.table || hasOneSubject(workload);
}

export function pluralOf({ noun, plural }: Workload): string {
  return plural ?? `${noun}s`;
}

export function subjectNumbered({ noun }: Workload, number: number | string): string {
  return `${noun}-${number}`;
}

export function planRequests(workload: Workload, scenario: Scenario): PlannedRequest[] {
  const { requests, declined, chaos, every, chaosRequests = requests } = scenario;
  return Array.from({ length: requests }, (_, index) => {
    const subject = subjectNumbered(workload, index + 1);
    const valid = inLessonCode('request()', () => workload.request(subject, index + 1, scenario));
    const isInvalid = index === 0 && scenario.isFirstInvalid;
    const invalid = isInvalid && inLessonCode('invalidate()', () => workload.invalidate?.(valid));
    return {
      subject,
      request: invalid || valid,
      at: arrivalIn(scenario, index),
      declined: declined.includes(index + 1),
      chaotic: chaos !== 'off' && index % every === 0 && index < chaosRequests,
    };
  });
}

function arrivalIn({ forerunners, firstAt = 0, rate }: Scenario, index: number): number {
  const early = forerunners?.count ?? 0;
  if (index < early) return arrivalTime(index, forerunners?.rate);
  return firstAt + arrivalTime(index - early, rate);
}

export function arrivalTime(index: number, rate?: number): number {
  return rate ? Math.round((index * 1000) / rate) : 0;
}

/** The request was taken: it succeeded or is pending. */
export function isOk({ statuses }: Workload, status?: string): boolean {
  return status !== undefined && statuses[status] !== 'failure';
}

/** Success first. */
export function finalStates({ states }: Workload): [success: string, ...failure: string[]] {
  return [states?.success ?? 'stored', ...(states?.failure ? [states.failure] : [])];
}

/** It has a row, in a state that is not final. */
export function isPending(workload: Workload, state: string | null): boolean {
  return state !== null && !finalStates(workload).includes(state);
}

export function stateOfRow(workload: Workload, row: Row | null): string | null {
  const { states } = workload;
  if (row && hasOneSubject(workload)) return String(row.state ?? row.status ?? 'stored');
  return row && (states ? String(row[states.column ?? 'state']) : finalStates(workload)[0]);
}

export function subjectOfRow(workload: Workload, change: RowDelta): string {
  const { subjectColumn } = workload;
  if (hasOneSubject(workload)) return subjectNumbered(workload, 1);
  return subjectColumn ? String((change.after ?? change.before)?.[subjectColumn]) : change.key;
}

/** Whether it moves a subject from one state to another. */
export function changesState(workload: Workload, { table, before, after }: RowDelta): boolean {
  return (
    holdsSubjects(workload, table) && stateOfRow(workload, before) !== stateOfRow(workload, after)
  );
}
