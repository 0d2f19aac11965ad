import {
  epochOf,
  type Fault,
  type Invariant,
  isOutstanding,
  type Row,
  type RowDelta,
  type RunRecord,
  type StatementEvent,
} from 'txlings/lesson';

interface Write extends RowDelta {
  instance: string;
  /** When it was committed, in the run and by `Date.now()`. */
  at: number;
  now: number;
}

interface Ownership {
  /** The last is the row's holder. */
  claimants: string[];
  /** Until the holder has begun, a fence on `attempts` may rightly let the earlier worker win. */
  hasBegun: boolean;
}

const outlastsALease = ({ kind }: Fault): boolean => /^(?:stall-|lock-wait)/.test(kind);

export const staleWorkersChangeNothing: Invariant = {
  id: 'stale-workers-change-nothing',
  title: 'A worker whose row another has taken over changes nothing',
  when: 'always',
  question: 'What in this UPDATE says that the row is still yours?',
  find(record) {
    if (!record.scenario.faults.some(outlastsALease)) return undefined;
    const ownerships = new Map<string, Ownership>();
    for (const write of outboxWrites(record)) {
      const { key, instance, before, after, at, now } = write;
      // Anyone may clear away a row that has ended.
      if (!before || (!after && !isOutstanding(before))) continue;
      const { claimants, hasBegun } = ownerships.get(key) ?? { claimants: [], hasBegun: false };
      const holder = claimants.at(-1);
      if (isClaim(write)) {
        const counts = after?.attempts !== before.attempts;
        ownerships.set(key, { claimants: [...claimants, instance], hasBegun: counts });
      } else if (instance === holder) {
        ownerships.set(key, { claimants, hasBegun: true });
      } else if (hasBegun && claimants.includes(instance) && !isAbandoned(before, now)) {
        const orderId = String(before.ordering_key);
        const harm =
          `${instance} had lost ${orderId}'s '${before.type}' message to ${holder}, ` +
          `and still ${describe(before, after)}.`;
        return { harm, subject: orderId, at, tables: ['outbox'] };
      }
    }
    return undefined;
  },
};

export function extendsLease({ before, after }: RowDelta): boolean {
  return Number(after?.locked_until) > Number(before?.locked_until);
}

/** A new lease on a row that nobody held. */
function isClaim(write: Write): boolean {
  const { before, now } = write;
  return isOutstanding(before) && Number(before?.locked_until) <= now && extendsLease(write);
}

/** Its lease has run out, or it is in a state of the service's own: any instance may tidy it up. */
function isAbandoned(row: Row, now: number): boolean {
  const isWaiting = row.status === 'PENDING' && row.locked_until === 0;
  return isOutstanding(row) && !isWaiting && Number(row.locked_until) <= now;
}

function describe(before: Row, after: Row | null): string {
  if (!after) return 'deleted it';
  if (before.status !== after.status) return `turned it from ${before.status} to ${after.status}`;
  const columns = Object.keys(after).filter((column) => after[column] !== before[column]);
  return `overwrote its ${columns.join(', ')}`;
}

/** Those that were committed, in the order of their commits. */
function outboxWrites({ events, scenario }: RunRecord): Write[] {
  const statements = events
    .filter((event): event is StatementEvent => event.type === 'statement')
    .sort((a, b) => (a.end ?? a.at) - (b.end ?? b.at));
  const open = new Map<string, RowDelta[]>();
  return statements.flatMap(({ instance, at, end = at, transaction, changes = [], ...event }) => {
    const committed = (change: RowDelta): Write => ({
      ...change,
      instance,
      at: end,
      now: epochOf(scenario) + end,
    });
    const writes = changes.filter(({ table }) => table === 'outbox');
    if (transaction === undefined) return writes.map(committed);
    const id = `${instance} ${transaction}`;
    const all = [...(open.get(id) ?? []), ...writes];
    const isOver = event.kind === 'commit' || event.kind === 'rollback';
    open.set(id, isOver ? [] : all);
    return event.kind === 'commit' && event.rows ? all.map(committed) : [];
  });
}
