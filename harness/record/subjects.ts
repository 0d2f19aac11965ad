import { inLessonCode } from './host.ts';
import type { LedgerEntry, PlannedRequest, RequestEvent, Row, RunRecord } from './record.ts';
import { isCallersRequest } from './record.ts';
import { IN_TIME_MS, type Scenario } from './scenario.ts';
import {
  changesState,
  finalStates,
  holdsSubjects,
  type Mismatch,
  stateOfRow,
  subjectOfRow,
} from './workload.ts';

/** What the tables, the ledgers and the caller each know of one subject. */
export interface SubjectFacts<Request = object> {
  subject: string;
  /** Absent for a subject that nobody sent in this run. */
  planned?: PlannedRequest<Request>;
  /** The latest committed row, and its state. */
  row: Row | null;
  state: string | null;
  /** Each committed change of state; null when the row was deleted. */
  history: { at: number; state: string | null }[];
  /** When its row first reached the state of success. */
  succeededAt?: number;
  effects: LedgerEntry[];
  requests: RequestEvent[];
}

interface Index {
  subjects: Map<string, SubjectFacts>;
  read: { events: number; changes: number; ledger: number };
}

// A record only grows, so a run that asks again and again pays only for what is new.
const indexes = new WeakMap<RunRecord, Index>();

export function subjectFacts(record: RunRecord): SubjectFacts[] {
  const { workload, events, changes, ledger } = record;
  const index = indexes.get(record) ?? newIndex(record);
  const of = (subject: string): SubjectFacts => index.subjects.get(subject) ?? add(index, subject);

  for (const event of events.slice(index.read.events)) {
    if (isCallersRequest(event)) of(event.subject).requests.push(event);
  }
  for (const change of changes.slice(index.read.changes)) {
    if (!holdsSubjects(workload, change.table)) continue;
    const facts = of(subjectOfRow(workload, change));
    facts.row = change.after;
    facts.state = stateOfRow(workload, change.after);
    if (changesState(workload, change)) facts.history.push({ at: change.at, state: facts.state });
    if (facts.state === finalStates(workload)[0]) facts.succeededAt ??= change.at;
  }
  for (const entry of ledger.slice(index.read.ledger)) {
    const counts = workload.effectTypes?.includes(entry.type) ?? true;
    if (counts && entry.subject) of(entry.subject).effects.push(entry);
  }
  index.read = { events: events.length, changes: changes.length, ledger: ledger.length };
  return [...index.subjects.values()];
}

function newIndex(record: RunRecord): Index {
  const index: Index = { subjects: new Map(), read: { events: 0, changes: 0, ledger: 0 } };
  for (const planned of record.plan) add(index, planned.subject).planned = planned;
  indexes.set(record, index);
  return index;
}

function add({ subjects }: Index, subject: string): SubjectFacts {
  const facts = { subject, row: null, state: null, history: [], effects: [], requests: [] };
  subjects.set(subject, facts);
  return facts;
}

export function stateAt({ history }: Pick<SubjectFacts, 'history'>, time: number): string | null {
  return history.findLast(({ at }) => at <= time)?.state ?? null;
}

/** The subject is under a fault that never ends, other than one of the providers in `except`. */
export function isDoomed(
  { planned, subject }: { subject: string; planned?: { chaotic: boolean } },
  { scenario }: RunRecord,
  except: readonly string[] = [],
): boolean {
  const { chaos, chaosProvider = '', heal, faults } = scenario;
  const isExcepted = chaos === 'ext-fail' && except.includes(chaosProvider);
  if (planned?.chaotic && heal === undefined && !isExcepted) return true;
  return faults.some(
    (fault) =>
      fault.occurrence === 'every' &&
      (fault.subject ?? subject) === subject &&
      !except.some((provider) => fault.operation.startsWith(`${provider}.`)),
  );
}

/** Nothing was done to the service. A repeated request and a decline are no faults. */
export function isFaultless({ scenario }: RunRecord): boolean {
  return scenario.faults.length === 0 && !hasStandingTrouble(scenario);
}

/** What the time for the rules that hold eventually is counted from, in words. */
export function startOfDeadline(record: RunRecord): string {
  return isFaultless(record) ? 'the last request' : 'the last fault';
}

/** Anything that is done to the service other than a fault at a boundary. */
function hasStandingTrouble({ chaos, actions, slow, overload }: Scenario): boolean {
  return chaos !== 'off' || actions.length > 0 || !!slow || !!overload;
}

/** No fault excuses this subject's fate: there was none, or the service has had its time to recover. */
export function isSpared({ planned }: { planned?: { at: number } }, record: RunRecord): boolean {
  if (isFaultless(record)) return true;
  const { scenario, faultsEndAt } = record;
  if (!planned || hasStandingTrouble(scenario)) return false;
  const ends = scenario.faults
    .filter(({ occurrence }) => occurrence === 'every')
    .map(({ subject }) => (subject ? arrivalOf(subject, record) : Infinity));
  if (faultsEndAt !== undefined) ends.push(faultsEndAt);
  return ends.length > 0 && planned.at > Math.max(...ends) + IN_TIME_MS;
}

/** For other subjects, an endless fault that strikes only this one counts as ended from then on. */
function arrivalOf(subject: string, { plan }: RunRecord): number {
  return plan.find((it) => it.subject === subject)?.at ?? 0;
}

/** The subject is one of the scenario's `stuck`. So is work that names no planned subject. */
export function isStuck(subject: string | undefined, { scenario, plan }: RunRecord): boolean {
  const { stuck } = scenario;
  return stuck !== undefined && !plan.slice(stuck).some((it) => it.subject === subject);
}

/** The workload's mismatches that can be told with this run's providers, by kind. */
export function measuredMismatches({ workload, providers }: RunRecord): [string, Mismatch][] {
  return Object.entries(workload.mismatches ?? {}).filter(
    ([, { provider }]) => !provider || providers.includes(provider),
  );
}

/** The kinds of mismatch that one subject has at the end of the run. */
export function mismatchesOf(facts: SubjectFacts, record: RunRecord): string[] {
  const applies = ([kind, it]: [string, Mismatch]): boolean =>
    inLessonCode(`The mismatch ${kind}`, () => it.applies(facts, record));
  return measuredMismatches(record)
    .filter(applies)
    .map(([kind]) => kind);
}
