import { groupBy } from '../record/groups.ts';
import type { LeaseEvent, RunRecord, StatementEvent } from '../record/record.ts';
import { callsInFlight, instancesOf, type Level, poolLevels } from './levels.ts';

/** What a lent connection does. Between its spans it is free. */
export type Activity = 'working' | 'lock-wait' | 'held-idle';

export interface LaneSpan {
  from: number;
  to: number;
  activity: Activity;
  /** The request that borrowed it; absent in background work. */
  request?: number;
}

export interface Lane {
  /** From 1. */
  connection: number;
  /** In order, and never overlapping. */
  spans: LaneSpan[];
}

export interface PoolLanes {
  instance: string;
  /** One for each connection of the pool, used or not. */
  lanes: Lane[];
  waiting: Level;
  /** When a waiter gave up. */
  timeouts: number[];
  calls: Level;
}

export function lanesOf(record: RunRecord): PoolLanes[] {
  return instancesOf(record).map((instance) => {
    const events = record.events.filter((event) => event.instance === instance);
    const leases = events.filter((event) => event.type === 'lease');
    const loans = groupBy(leases, (it) => it.connection);
    const statements = groupBy(
      events.filter((event) => event.type === 'statement'),
      (it) => it.connection,
    );
    return {
      instance,
      lanes: Array.from({ length: record.scenario.pool }, (_, index) => ({
        connection: index + 1,
        spans: spansOf(loans.get(index + 1) ?? [], statements.get(index + 1) ?? [], record.endedAt),
      })),
      waiting: poolLevels(record, instance).waiting,
      timeouts: leases.flatMap(({ error, at, end = at }) =>
        error?.name === 'PoolTimeoutError' ? end : [],
      ),
      calls: callsInFlight(record, instance),
    };
  });
}

/** Milliseconds of connection time that went to each activity. */
export function timeByActivity(lanes: Lane[]): Record<Activity, number> {
  const totals = { working: 0, 'lock-wait': 0, 'held-idle': 0 };
  for (const { spans } of lanes) {
    for (const { from, to, activity } of spans) totals[activity] += to - from;
  }
  return totals;
}

/** When the story ends. A run goes on after it, to be sure that nothing more happens. */
export function activeUntil({ events, changes, ledger, endedAt }: RunRecord): number {
  let last = Math.max(1, changes.at(-1)?.at ?? 0, ledger.at(-1)?.at ?? 0);
  for (const event of events) {
    // A call without a key is a poll, and polls go on for ever.
    const isStory = event.type === 'request' || (event.type === 'call' && event.key !== undefined);
    if (isStory) last = Math.max(last, event.end ?? endedAt);
  }
  return last;
}

function spansOf(loans: LeaseEvent[], statements: StatementEvent[], endedAt: number): LaneSpan[] {
  const spans: LaneSpan[] = [];
  const lentAt = ({ acquiredAt = 0 }: LeaseEvent): number => acquiredAt;
  let next = 0;
  for (const loan of loans.toSorted((a, b) => lentAt(a) - lentAt(b))) {
    const { end: returnedAt = endedAt, request } = loan;
    let from = lentAt(loan);
    const spend = (activity: Activity, until: number): void => {
      const to = Math.min(until, returnedAt);
      if (to <= from) return;
      const last = spans.at(-1);
      if (last?.to === from && last.activity === activity && last.request === request) last.to = to;
      else spans.push({ from, to, activity, request });
      from = to;
    };
    for (let it = statements[next]; it && it.at < returnedAt; it = statements[++next]) {
      const { at, end = endedAt } = it;
      spend('held-idle', at);
      spend('working', end - lockWaitOf(it, end));
      spend('lock-wait', end);
    }
    spend('held-idle', returnedAt);
  }
  return spans;
}

/** Only a statement that succeeds reports its wait. For the rest it is all after the round trip. */
function lockWaitOf(statement: StatementEvent, until: number): number {
  const { at, end, error, cut, fault, lockWaitMs = 0 } = statement;
  const isUnreported = !fault && (error || cut || end === undefined);
  return isUnreported ? Math.max(0, until - at - 1) : lockWaitMs;
}
