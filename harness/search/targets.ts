import {
  type Boundary,
  isTime,
  type RowDelta,
  type RunRecord,
  type StatementEvent,
} from '../record/record.ts';
import {
  CALL_FAULTS,
  DROP_FAULTS,
  type Fault,
  type FaultKind,
  HTTP_CALL_FAULTS,
  PROCESS_FAULTS,
  SHUTDOWN_FAULTS,
  WEBHOOK_FAULTS,
} from '../record/scenario.ts';
import { changesState, hasOneSubject } from '../record/workload.ts';
import { withoutMostAlike } from './alike-steps.ts';
import { type Contention, contentionNamer, lockFaultsAt } from './contention-points.ts';
import { shapeNamer } from './shapes.ts';
import { situationNamer } from './situations.ts';

export type Nature =
  'control' | 'statement' | 'autocommit' | 'commit' | 'call' | 'webhook' | 'answer';

/** A boundary at which the search may add a fault. */
export interface Target {
  operation: string;
  occurrence: number;
  nature: Nature;
  at: number;
  /** The same for each crossing of one step of the code. */
  shape: string;
  /** What has happened to the money and the rows by then, and what is still in doubt. */
  situation: string;
  /** A poll that found nothing. */
  isIdle: boolean;
  /** What other users of the database can do to it. */
  contention?: Contention;
  mayStore500?: boolean;
}

/** Some libraries write the time into the SQL, so that no two polls read the same. */
const WRITTEN_TIME = /'\d{4}-\d\d-\d\d[ T]\d[^']*'/g;
const TIME_VALUE = /\d{4}-\d\d-\d\d[ T]\d|\b1\d{9}(?:\d{3})?\b/;

/** A long stall after one step is all but the same as one before the next, and is a long run. */
const PAUSES = [...PROCESS_FAULTS, 'long-stall-before'] as const;

const FAULTS_AT: Record<Nature, readonly FaultKind[]> = {
  control: PROCESS_FAULTS,
  webhook: WEBHOOK_FAULTS,
  answer: ['lose-answer'],
  statement: ['fail', ...PAUSES],
  autocommit: ['fail', 'commit-unknown', 'commit-lost', ...PAUSES],
  commit: ['fail', 'commit-unknown', ...PAUSES],
  call: [...CALL_FAULTS, ...HTTP_CALL_FAULTS, ...PAUSES],
};

export function faultsAt({ operation, occurrence, nature, mayStore500 }: Target): Fault[] {
  const drops = ['call', 'webhook', 'answer'].includes(nature) ? [] : DROP_FAULTS;
  const stored = mayStore500 ? (['stored-500'] as const) : [];
  const kinds = [...FAULTS_AT[nature], ...drops, ...stored];
  return kinds.map((kind) => ({ kind, operation, occurrence }));
}

/** The kinds of fault that do something at this boundary. */
export function faultsFor(event: Boundary): readonly FaultKind[] {
  return [...FAULTS_AT[natureOf(event)], ...SHUTDOWN_FAULTS, ...lockFaultsAt(event)];
}

/**
 * The boundaries that a run crossed after the last of `added` struck. Of identical boundaries
 * that changed nothing, such as idle polls, only the first counts.
 */
export function targetsOf(record: RunRecord, added: Fault[]): Target[] {
  const steps: { event: Boundary; shape: string; target: Target }[] = [];
  const isCrashTest = hasOneSubject(record.workload);
  const seen = new Set<string>();
  const shapeOf = shapeNamer();
  const situationAt = situationNamer(record);
  const contentionAt = contentionNamer(record);
  const last = added.at(-1);
  let isPastLastFault = last === undefined;
  let epoch = 0;
  for (const event of record.events) {
    // An instance that has just come back is at new boundaries, however idle.
    if (event.type === 'note' && event.kind === 'restart') seen.clear();
    if (event.type !== 'call' && event.type !== 'statement') continue;
    const { operation, occurrence } = event;
    if (occurrence === undefined) continue;
    const shape = shapeOf(event);
    if (!isPastLastFault) {
      isPastLastFault = operation === last?.operation && occurrence === last.occurrence;
      continue;
    }
    if (changesSomething(event) && !isRoutine(event, record)) {
      if (isPermanent(event)) epoch++;
    } else {
      const signature = signatureOf(event, epoch, isCrashTest);
      if (seen.has(signature)) continue;
      seen.add(signature);
    }
    if (event.fault) continue;
    const place = { operation, occurrence, nature: natureOf(event), at: event.at, shape };
    const target = {
      ...place,
      situation: situationAt(event),
      isIdle: isIdle(event),
      contention: contentionAt(event),
      mayStore500: event.type === 'call' && event.mayStore500,
    };
    steps.push({ event, shape, target });
  }
  const strikesAll = !isCrashTest || record.scenario.strikesAllAlike;
  return (strikesAll ? steps : withoutMostAlike(steps, record)).map(({ target }) => target);
}

function changesSomething(event: Boundary): boolean {
  if (event.type === 'call') return event.landedAt !== undefined;
  return event.kind === 'commit' ? !!event.rows : event.changes !== undefined;
}

/** A library's bookkeeping, or a heartbeat: writes that a service goes on making for ever. */
export function isRoutine(event: Boundary, { workload }: RunRecord): boolean {
  if (event.type === 'call' || event.request || !hasOneSubject(workload)) return false;
  const { isChatter, changes = [] } = event;
  const movesOnlyTimes = (change: RowDelta): boolean =>
    !changesState(workload, change) &&
    Object.entries(change.after ?? {}).every(
      ([column, value]) => value === change.before?.[column] || isTime(value),
    );
  return isChatter || (changes.length > 0 && changes.every(movesOnlyTimes));
}

function isPermanent(event: Boundary): boolean {
  return natureOf(event) !== 'statement';
}

/** A boundary that found something is a new one after any change; one that found nothing is not. */
function signatureOf(event: Boundary, epoch: number, tellsValuesApart: boolean): string {
  const what = event.type === 'call' ? `${event.operation} ${event.key}` : event.sql;
  const isPoll = !event.request && (isIdle(event) || (event as StatementEvent).isChatter);
  const when = isPoll ? '' : `${event.request} ${epoch}`;
  const values = tellsValuesApart && !isPoll ? valuesIn(event) : '';
  return `${event.instance} ${when} ${event.error?.name} ${what.replace(WRITTEN_TIME, '')} ${values}`;
}

/** A job has another time at each tick, which makes no other step. */
function valuesIn(event: Boundary): string {
  const values: unknown[] = event.params ?? [];
  if (event.request) return JSON.stringify([event.type === 'statement' && event.sql, values]);
  return JSON.stringify(values.filter((it) => !TIME_VALUE.test(String(it))));
}

function isIdle(event: Boundary): boolean {
  if (event.error) return false;
  return event.type === 'call' ? !event.key && !event.result && !event.subject : !event.rows;
}

function natureOf(event: Boundary): Nature {
  if (event.type === 'call')
    return event.isWebhook ? 'webhook' : event.isAnswer ? 'answer' : 'call';
  if (event.isControl) return 'control';
  if (event.kind === 'commit') return 'commit';
  return event.kind === 'write' && event.transaction === undefined ? 'autocommit' : 'statement';
}
