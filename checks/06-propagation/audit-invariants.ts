import {
  type Invariant,
  plural,
  type RunEvent,
  type RunRecord,
  type StatementEvent,
  tableRows,
  type Value,
} from 'txlings/lesson';
import { isPoolTimeout, type OrderFacts, orderFacts } from 'txlings/shop';

/** Such a fault keeps a connection from the pool, whatever the code is like. */
const HOLDS_UP = /^(?:stall|lock|pool)-/;

const isPoolHeldUp = ({ scenario }: RunRecord): boolean =>
  scenario.faults.some(({ kind }) => HOLDS_UP.test(kind));

export const oneConnection: Invariant = {
  id: 'one-connection',
  title: 'An order needs only one connection at a time',
  when: 'always',
  question: 'Does a suspended transaction give its connection back?',
  find(record) {
    const { scenario, events } = record;
    if (scenario.pool > 1 || scenario.faults.some(({ kind }) => kind.startsWith('stall')))
      return undefined;
    const holdUps = events.filter((it) => 'fault' in it && HOLDS_UP.test(`${it.fault}`));
    const isExcused = ({ at, end = at }: RunEvent): boolean =>
      holdUps.some((it) => it.at <= end && at < (it.end ?? Infinity));
    if (events.filter(isPoolTimeout).every(isExcused)) return undefined;
    return { harm: 'On a pool of 1, checkout waited for the connection that it was holding.' };
  },
};

/** The requests that the service answered or threw at. One cut short by a crash is neither. */
function finishedAttempts({ requests }: OrderFacts): number {
  return requests.filter(
    ({ end, cut, error }) => end !== undefined && !cut && error?.name !== 'ConnectionRefused',
  ).length;
}

/** The orders that a failure may have cost an audit row. None: it could have been any. */
type Excuse = string[];

const ordersNamedBy = ({ sql, params }: StatementEvent): string[] =>
  `${sql} ${params}`.match(/order-\d+/g) ?? [];

/** Each time that a fault failed an audit row's INSERT or COMMIT, which excuses one missing row. */
function failedAudits(record: RunRecord): Excuse[] {
  if (record.scenario.faults.length === 0) return [];
  const auditing = new Map<string, string[]>();
  const timeouts = isPoolHeldUp(record) ? record.events.filter(isPoolTimeout) : [];
  const excuses: Excuse[] = timeouts.map(() => []);
  for (const event of record.events) {
    if (event.type !== 'statement') continue;
    const transaction = `${event.instance}/${event.transaction}`;
    const earlier = auditing.get(transaction);
    // A transaction that has lost to another cannot commit its audit row either.
    const hasLost =
      event.error?.name === 'DeadlockError' || event.error?.name === 'SerializationError';
    if (event.kind === 'commit' || event.kind === 'rollback' || (hasLost && earlier)) {
      if (event.error && earlier) excuses.push(earlier);
      auditing.delete(transaction);
    } else if (event.operation.endsWith('.audit')) {
      if (event.error) excuses.push(ordersNamedBy(event));
      else if (event.transaction !== undefined)
        auditing.set(transaction, [...(earlier ?? []), ...ordersNamedBy(event)]);
    }
  }
  return excuses;
}

/** Uses up `count` excuses that fit this order, its own first. Returns whether there were enough. */
function spend(excuses: Excuse[], orderId: string, count: number): boolean {
  const fitting = [
    ...excuses.filter((it) => it.includes(orderId)),
    ...excuses.filter((it) => it.length === 0),
  ];
  for (const used of fitting.slice(0, count)) excuses.splice(excuses.indexOf(used), 1);
  return fitting.length >= count;
}

function auditRowsByOrder(record: RunRecord): Map<Value | undefined, number> {
  const counts = new Map<Value | undefined, number>();
  for (const { order_id } of tableRows(record, 'audit')) {
    counts.set(order_id, (counts.get(order_id) ?? 0) + 1);
  }
  return counts;
}

export const attemptsAreAudited: Invariant = {
  id: 'attempts-are-audited',
  title: 'Each attempt leaves one audit row, and no order stands without one',
  when: 'eventually',
  judgesInvalid: true,
  question: 'Which commit makes the audit row last, and what can come between it and the order?',
  find(record) {
    const audited = auditRowsByOrder(record);
    const struck = record.events.filter((it) => 'fault' in it && it.fault).length;
    const excuses = failedAudits(record);
    for (const order of orderFacts(record)) {
      const { orderId } = order;
      const rows = audited.get(orderId) ?? 0;
      const found = (harm: string) => ({ harm, subject: orderId, tables: ['audit'] });
      if (order.row && rows === 0) return found(`${orderId} was placed, and has no audit row.`);
      const missing = finishedAttempts(order) - rows;
      const isExcused = missing <= 0 || spend(excuses, orderId, missing);
      // After a fault, writing the row again is the only way to be sure of it.
      const hasTooMany = rows > order.requests.length + struck;
      if (isExcused && !hasTooMany) continue;
      const attempts = plural(order.requests.length, 'attempt');
      return found(`${orderId} had ${attempts}, but has ${plural(rows, 'audit row')}.`);
    }
    return undefined;
  },
};

export const auditIsTrue: Invariant = {
  id: 'audit-is-true',
  title: 'Each audit row names an order that was sent',
  when: 'always',
  question: 'Someone reads this table to learn what was attempted. What would they conclude?',
  find({ changes, plan }) {
    const sent = new Set<Value | undefined>(plan.map(({ subject }) => subject));
    const stray = changes.find(
      (it) => it.table === 'audit' && it.after && !sent.has(it.after.order_id),
    );
    if (!stray) return undefined;
    const harm = `Audit row ${stray.key} names ${stray.after?.order_id}, which is no order.`;
    return { harm, at: stray.at, tables: ['audit'] };
  },
};
