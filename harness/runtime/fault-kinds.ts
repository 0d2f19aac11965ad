import type { Boundary } from '../record/record.ts';
import {
  CALL_FAULTS,
  DROP_FAULTS,
  type FaultKind,
  HTTP_CALL_FAULTS,
  PROCESS_FAULTS,
  SHUTDOWN_FAULTS,
  WEBHOOK_FAULTS,
} from '../record/scenario.ts';

export type Nature =
  'control' | 'statement' | 'autocommit' | 'commit' | 'call' | 'webhook' | 'answer';

/** A long stall after one step is all but the same as one before the next, and is a long run. */
const PAUSES = [...PROCESS_FAULTS, 'long-stall-before', ...SHUTDOWN_FAULTS] as const;

const KINDS: Record<Nature, readonly FaultKind[]> = {
  control: [...PROCESS_FAULTS, ...DROP_FAULTS],
  webhook: WEBHOOK_FAULTS,
  answer: ['lose-answer'],
  statement: ['fail', ...PAUSES, ...DROP_FAULTS],
  autocommit: ['fail', 'commit-unknown', 'commit-lost', ...PAUSES, ...DROP_FAULTS],
  commit: ['fail', 'commit-unknown', ...PAUSES, ...DROP_FAULTS],
  call: [...CALL_FAULTS, ...HTTP_CALL_FAULTS, ...PAUSES],
};

/** One list for all boundaries of a sort, which a worker then sends only once. */
const lists = new Map<string, readonly FaultKind[]>();

/** The kinds of fault that do something at this boundary. */
export function kindsAt(event: Boundary): readonly FaultKind[] {
  const [nature, own] = [natureOf(event), ownKindsAt(event)];
  const list = lists.get(nature + own) ?? [...KINDS[nature], ...own];
  lists.set(nature + own, list);
  return list;
}

function ownKindsAt(event: Boundary): FaultKind[] {
  if (event.type === 'call') return event.mayStore500 ? ['stored-500'] : [];
  if (event.kind !== 'write' && !event.locks) return [];
  const strict: FaultKind[] = event.isStrict ? ['serialization-failure'] : [];
  return ['deadlock', ...strict, 'lock-timeout', 'lock-wait'];
}

export function natureOf(event: Boundary): Nature {
  if (event.type === 'call')
    return event.isWebhook ? 'webhook' : event.isAnswer ? 'answer' : 'call';
  if (event.isControl) return 'control';
  if (event.kind === 'commit') return 'commit';
  return event.kind === 'write' && event.transaction === undefined ? 'autocommit' : 'statement';
}
