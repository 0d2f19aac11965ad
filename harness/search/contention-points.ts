import type { Boundary, LeaseEvent, RunRecord } from '../record/record.ts';
import type { FaultKind } from '../record/scenario.ts';

/** Where a statement stands, for the faults that are not aimed at its own operation. */
export interface Contention {
  /** Those that strike the statement itself. */
  lockFaults: FaultKind[];
  /** Which request for a connection it followed, if it was the first statement on that connection. */
  lease?: number;
  /** Which of the run's writes it is, from 1. */
  write?: number;
}

export function lockFaultsAt(event: Boundary): FaultKind[] {
  if (event.type === 'call' || (event.kind !== 'write' && !event.locks)) return [];
  const strict: FaultKind[] = event.isStrict ? ['serialization-failure'] : [];
  return ['deadlock', ...strict, 'lock-timeout', 'lock-wait'];
}

/** Returns a function that says what other users of the database can do at a boundary of this run. */
export function contentionNamer({
  events,
}: RunRecord): (event: Boundary) => Contention | undefined {
  const places = new Map<Boundary, Pick<Contention, 'lease' | 'write'>>();
  const unused = new Map<string, LeaseEvent[]>();
  let writes = 0;
  for (const event of events) {
    if (event.type !== 'lease' && event.type !== 'statement') continue;
    const connection = `${event.instance} ${event.connection}`;
    const leases = unused.get(connection) ?? [];
    unused.set(connection, leases);
    if (event.type === 'lease') leases.push(event);
    else {
      // A lease is recorded when it is asked for, so those that still wait are here too.
      const granted = leases.filter(({ acquiredAt }) => Number(acquiredAt) <= event.at);
      const lease = leases.splice(0, granted.length).at(-1)?.occurrence;
      places.set(event, { lease, write: event.kind === 'write' ? ++writes : undefined });
    }
  }
  return (event) =>
    event.type === 'call' ? undefined : { lockFaults: lockFaultsAt(event), ...places.get(event) };
}
