import { type Invariant, plural, type RunRecord, tableRows, type Value } from 'txlings/lesson';
import { isPoolTimeout, type OrderFacts, orderFacts } from 'txlings/shop';

const hasStall = ({ scenario }: RunRecord): boolean =>
  scenario.faults.some(({ kind }) => kind.startsWith('stall'));

export const oneConnection: Invariant = {
  id: 'one-connection',
  title: 'An order needs only one connection at a time',
  when: 'always',
  question: 'Does a suspended transaction give its connection back?',
  find(record) {
    // A frozen instance keeps its connection for a minute, whatever its code is like.
    if (record.scenario.pool > 1 || hasStall(record)) return undefined;
    if (!record.events.some(isPoolTimeout)) return undefined;
    return { harm: 'On a pool of 1, checkout waited for the connection that it was holding.' };
  },
};

/** The requests that the service answered or threw at. One cut short by a crash is neither. */
function finishedAttempts({ requests }: OrderFacts): number {
  return requests.filter(
    ({ end, cut, error }) => end !== undefined && !cut && error?.name !== 'ConnectionRefused',
  ).length;
}

/** How often a fault failed an audit row's INSERT or COMMIT. Each time excuses one missing row. */
function failedAudits(record: RunRecord): number {
  if (record.scenario.faults.length === 0) return 0;
  const auditing = new Set<string>();
  let failures = hasStall(record) ? record.events.filter(isPoolTimeout).length : 0;
  for (const event of record.events) {
    if (event.type !== 'statement') continue;
    const transaction = `${event.instance}/${event.transaction}`;
    if (event.kind === 'commit' || event.kind === 'rollback') {
      if (event.error && auditing.has(transaction)) failures++;
      auditing.delete(transaction);
    } else if (event.operation.endsWith('.audit')) {
      if (event.error) failures++;
      else auditing.add(transaction);
    }
  }
  return failures;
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
  question: 'Which commit makes the audit row last, and what can come between it and the order?',
  find(record) {
    const audited = auditRowsByOrder(record);
    const struck = record.events.filter((it) => 'fault' in it && it.fault).length;
    let excuses = failedAudits(record);
    for (const order of orderFacts(record)) {
      const { orderId } = order;
      const rows = audited.get(orderId) ?? 0;
      const found = (harm: string) => ({ harm, subject: orderId, tables: ['audit'] });
      if (order.row && rows === 0) return found(`${orderId} was placed, and has no audit row.`);
      excuses -= Math.max(0, finishedAttempts(order) - rows);
      // After a fault, writing the row again is the only way to be sure of it.
      const hasTooMany = rows > order.requests.length + struck;
      if (excuses >= 0 && !hasTooMany) continue;
      const attempts = plural(order.requests.length, 'attempt');
      return found(`${orderId} had ${attempts}, but has ${plural(rows, 'audit row')}.`);
    }
    return undefined;
  },
};
