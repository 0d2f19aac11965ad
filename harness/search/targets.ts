import type {
  Boundary,
  LeaseEvent,
  RunEvent,
  RunRecord,
  StatementEvent,
} from '../record/record.ts';
import {
  CONTENTION_FAULTS,
  type Fault,
  type FaultKind,
  POOL,
  SHUTDOWN_FAULTS,
} from '../record/scenario.ts';
import type { ShapedStep } from '../record/workload.ts';
import { kindsAt, type Nature, natureOf } from '../runtime/fault-kinds.ts';
import { oneOfEach, shapeNamer } from './shapes.ts';
import { situationNamer } from './situations.ts';

/** A boundary at which the search may add a fault. */
export interface Target {
  operation: string;
  occurrence: number;
  nature: Nature;
  kinds: readonly FaultKind[];
  at: number;
  shape: string;
  /** What has happened to the money and the rows by then, and what is still in doubt. */
  situation?: string;
  /** The operation has failed before. */
  isRetry?: boolean;
  /** A poll that found nothing. */
  isIdle: boolean;
  /** Which request for a connection it followed, if it was the first statement on that connection. */
  lease?: number;
  /** Which of the run's writes it is, from 1. */
  write?: number;
}

/** Some libraries write the time into the SQL, so that no two polls read the same. */
const WRITTEN_TIME = /'\d{4}-\d\d-\d\d[ T]\d[^']*'/g;
const ONCE_PER_STEP = new Set<FaultKind>([...SHUTDOWN_FAULTS, ...CONTENTION_FAULTS]);

/** Those that are tried at each crossing, and not only once for each step of the code. */
export function faultsAt({ operation, occurrence, kinds }: Target): Fault[] {
  return kinds
    .filter((it) => !ONCE_PER_STEP.has(it))
    .map((kind) => ({ kind, operation, occurrence }));
}

/**
 * The boundaries that a run crossed after the last of `added` struck. Unless `isWhole`, only the
 * first, middle and last of each shape count, and they have no situation.
 */
export function targetsOf(record: RunRecord, added: Fault[], isWhole = true): Target[] {
  const all = distinctSteps(record, added.at(-1));
  const steps = isWhole ? (record.workload.steps?.fewer(all, record) ?? all) : representatives(all);
  const [situationAt, places] = [situationNamer(record), placesIn(record)];
  return steps.map(({ event, shape }) => ({
    operation: event.operation,
    occurrence: event.occurrence as number,
    nature: natureOf(event),
    kinds: kindsAt(event),
    at: event.at,
    shape,
    isIdle: isIdle(event),
    ...(isWhole && situationAt(event)),
    ...places.get(event),
  }));
}

/** Of identical boundaries that changed nothing, such as idle polls, only the first counts. */
function distinctSteps(record: RunRecord, after?: Fault): ShapedStep[] {
  const { isRoutine, valuesIn } = record.workload.steps ?? {};
  const steps: ShapedStep[] = [];
  const seen = new Set<string>();
  const shapeOf = shapeNamer();
  const struck = after ? record.events.findIndex((event) => isFirstStrike(after, event)) : -1;
  if (after && struck < 0) return [];
  let epoch = 0;
  for (const [index, event] of record.events.entries()) {
    // An instance that has just come back is at new boundaries, however idle.
    if (event.type === 'note' && event.kind === 'restart') seen.clear();
    if ((event.type !== 'call' && event.type !== 'statement') || !event.occurrence) continue;
    const shape = shapeOf(event);
    if (index <= struck) continue;
    if (!changesSomething(event) || isRoutine?.(event, record)) {
      const signature = signatureOf(event, epoch, valuesIn);
      if (seen.has(signature)) continue;
      seen.add(signature);
    } else if (natureOf(event) !== 'statement') epoch++;
    if (!event.fault) steps.push({ event, shape });
  }
  return steps;
}

function isFirstStrike({ kind, operation, occurrence, subject }: Fault, event: RunEvent): boolean {
  if (!('fault' in event) || event.fault !== kind) return false;
  const isDue = occurrence === 'every' || !!subject || event.occurrence === occurrence;
  return isDue && operation === (event.type === 'lease' ? POOL : event.operation);
}

function representatives(steps: ShapedStep[]): ShapedStep[] {
  const busy = steps.filter(({ event }) => !isIdle(event));
  const uses = ['first', 'middle', 'last'] as const;
  const kept = new Set(uses.flatMap((use) => oneOfEach(busy, ({ shape }) => shape, use)));
  return busy.filter((step) => kept.has(step));
}

/** Where each statement stands, for the faults that are not aimed at its own operation. */
function placesIn({ events }: RunRecord): Map<Boundary, Pick<Target, 'lease' | 'write'>> {
  const places: ReturnType<typeof placesIn> = new Map();
  const lent = new Map<string, LeaseEvent[]>();
  let writes = 0;
  for (const event of events) {
    if (event.type !== 'lease' && event.type !== 'statement') continue;
    const connection = `${event.instance} ${event.connection}`;
    const leases = lent.get(connection) ?? [];
    lent.set(connection, leases);
    if (event.type === 'lease') leases.push(event);
    else {
      // A lease is recorded when it is asked for, so those that still wait are here too.
      const granted = leases.filter(({ acquiredAt }) => Number(acquiredAt) <= event.at);
      const lease = leases.splice(0, granted.length).at(-1)?.occurrence;
      places.set(event, { lease, write: event.kind === 'write' ? ++writes : undefined });
    }
  }
  return places;
}

function changesSomething(event: Boundary): boolean {
  if (event.type === 'call') return event.landedAt !== undefined;
  return event.kind === 'commit' ? !!event.rows : event.changes !== undefined;
}

/** A boundary that found something is a new one after any change; one that found nothing is not. */
function signatureOf(event: Boundary, epoch: number, valuesIn?: (it: Boundary) => string): string {
  const what = event.type === 'call' ? `${event.operation} ${event.key}` : event.sql;
  const isPoll = !event.request && (isIdle(event) || (event as StatementEvent).isChatter);
  const when = isPoll ? '' : `${event.request} ${epoch}`;
  const values = isPoll ? '' : valuesIn?.(event);
  return `${event.instance} ${when} ${event.error?.name} ${what.replace(WRITTEN_TIME, '')} ${values}`;
}

function isIdle(event: Boundary): boolean {
  if (event.error) return false;
  return event.type === 'call' ? !event.key && !event.result && !event.subject : !event.rows;
}
