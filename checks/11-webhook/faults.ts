import {
  type Fault,
  type FaultKind,
  fault,
  POOL,
  type RunEvent,
  type RunRecord,
} from 'txlings/lesson';

const LONG_FAULT_MS = 600_000;

/** Each write that stores an event waits for a lock, while later events come. */
export function slowWrites({ events }: RunRecord): Fault[] {
  const deliveries = deliveriesIn(events);
  return events.flatMap((event) => {
    if (event.type !== 'statement' || (event.request && !deliveries.has(event.request))) return [];
    const isNews = event.changes?.some(
      ({ table, before, after }) =>
        table === 'subscriptions' && Number(after?.version) > Number(before?.version),
    );
    return isNews ? fault('lock-wait', event.operation, event.occurrence) : [];
  });
}

/** Each error at each step of a webhook's handler: once, and for longer than any retries. */
export function errorsInHandlers({ events }: RunRecord): Fault[] {
  const deliveries = deliveriesIn(events);
  return events
    .filter(({ request }) => request !== undefined && deliveries.has(request))
    .flatMap(faultsOf)
    .flatMap((once) =>
      once.kind === 'lock-wait' ? once : [once, { ...once, lastsMs: LONG_FAULT_MS }],
    );
}

function deliveriesIn(events: RunEvent[]): Set<number> {
  return new Set(events.flatMap((it) => (it.type === 'request' && it.webhook ? it.request : [])));
}

function faultsOf(event: RunEvent): Fault[] {
  if (event.type === 'lease') return [fault('pool-timeout', POOL, event.occurrence)];
  if (event.type === 'call') return [fault('refuse', event.operation, event.occurrence)];
  if (event.type !== 'statement' || event.kind === 'rollback') return [];
  const kinds: FaultKind[] = ['fail'];
  if (event.kind === 'write' || event.locks) kinds.push('deadlock', 'lock-timeout', 'lock-wait');
  if (event.kind === 'write' && event.transaction === undefined) kinds.push('commit-lost');
  return kinds.map((kind) => fault(kind, event.operation, event.occurrence));
}
