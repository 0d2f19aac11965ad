import type { Boundary, RunRecord } from '../record/record.ts';
import { CALL_FAULTS, type Fault, type FaultKind, PROCESS_FAULTS } from '../record/scenario.ts';

type Nature = 'statement' | 'autocommit' | 'commit' | 'call';

/** A boundary at which the search may add a fault. */
export interface Target {
  operation: string;
  occurrence: number;
  nature: Nature;
}

const FAULTS_AT: Record<Nature, readonly FaultKind[]> = {
  statement: ['fail', ...PROCESS_FAULTS],
  autocommit: ['fail', 'commit-unknown', 'commit-lost', ...PROCESS_FAULTS],
  commit: ['fail', 'commit-unknown', ...PROCESS_FAULTS],
  call: [...CALL_FAULTS, ...PROCESS_FAULTS],
};

export function faultsAt({ operation, occurrence, nature }: Target): Fault[] {
  return FAULTS_AT[nature].map((kind) => ({ kind, operation, occurrence }));
}

/** The kinds of fault that do something at this boundary. */
export function faultsFor(event: Boundary): readonly FaultKind[] {
  return FAULTS_AT[natureOf(event)];
}

/**
 * The boundaries that a run crossed after the last of `added` struck. Of identical boundaries
 * that changed nothing, such as idle polls, only the first counts.
 */
export function targetsOf(record: RunRecord, added: Fault[]): Target[] {
  const targets: Target[] = [];
  const seen = new Set<string>();
  const last = added.at(-1);
  let isPastLastFault = last === undefined;
  let epoch = 0;
  for (const event of record.events) {
    // An instance that has just come back is at new boundaries, however idle.
    if (event.type === 'note' && event.kind === 'restart') seen.clear();
    if (event.type !== 'call' && event.type !== 'statement') continue;
    const { operation, occurrence } = event;
    if (occurrence === undefined) continue;
    if (!isPastLastFault) {
      isPastLastFault = operation === last?.operation && occurrence === last.occurrence;
      continue;
    }
    if (changesSomething(event)) {
      if (isPermanent(event)) epoch++;
    } else {
      const signature = signatureOf(event, epoch);
      if (seen.has(signature)) continue;
      seen.add(signature);
    }
    if (!event.fault) targets.push({ operation, occurrence, nature: natureOf(event) });
  }
  return targets;
}

function changesSomething(event: Boundary): boolean {
  if (event.type === 'call') return event.landedAt !== undefined;
  return event.kind === 'commit' ? !!event.rows : event.changes !== undefined;
}

function isPermanent(event: Boundary): boolean {
  return natureOf(event) !== 'statement';
}

/** A boundary that found something is a new one after any change; one that found nothing is not. */
function signatureOf(event: Boundary, epoch: number): string {
  const what = event.type === 'call' ? `${event.operation} ${event.key}` : event.sql;
  const isEmpty = event.type === 'call' ? !event.key && !event.result : !event.rows;
  const isIdle = isEmpty && !event.error;
  return `${event.instance} ${isIdle ? '' : epoch} ${event.error?.name} ${what}`;
}

function natureOf(event: Boundary): Nature {
  if (event.type === 'call') return 'call';
  if (event.kind === 'commit') return 'commit';
  return event.kind === 'write' && event.transaction === undefined ? 'autocommit' : 'statement';
}
