import type { RunRecord } from '../record/record.ts';
import { findViolation, type Invariant } from '../record/rule.ts';
import { IN_TIME_MS } from '../record/scenario.ts';
import { mismatchesOf, subjectFacts } from '../record/subjects.ts';
import { isOutstanding, tableRows } from '../record/tables.ts';
import { isPending } from '../record/workload.ts';

/** How long nothing must have changed before a run ends, by what is still outstanding. */
export const QUIET_MS = {
  /** All is well, or no process will ever act again. */
  settled: 1000,
  /** Every subject is final, but something is wrong that a job might yet repair. */
  wrong: 20_000,
  /** A request, a subject or an outbox row is waiting: as long as on the virtual clock. */
  waiting: IN_TIME_MS,
};

export type Outlook = keyof typeof QUIET_MS;

const SHORTEST_CAP_MS = 300_000;

export function outlookOf(record: RunRecord, invariants: Invariant[]): Outlook {
  const subjects = subjectFacts(record);
  const isUnsettled = subjects.some(({ state }) => isPending(record.workload, state));
  if (isUnsettled || tableRows(record, 'outbox').some(isOutstanding)) return 'waiting';
  const goals = invariants.filter(({ when }) => when === 'eventually');
  const hasMismatch = subjects.some((facts) => mismatchesOf(facts, record).length > 0);
  return hasMismatch || findViolation(record, goals) ? 'wrong' : 'settled';
}

/** When the last request and the last kill are due. No run ends by itself before that. */
export function lastPlannedAt({ scenario, plan }: RunRecord): number {
  const times = scenario.actions.map(({ at }) => at);
  return Math.max(plan.at(-1)?.at ?? 0, scenario.probeAt ?? 0, ...times);
}

/** When a run with this outlook ends, if nothing changes after `activeAt`. */
export function endTime({ scenario }: RunRecord, outlook: Outlook, activeAt: number): number {
  const { heal = 0, slow } = scenario;
  const from = outlook === 'settled' ? activeAt : Math.max(activeAt, heal, slow?.to ?? 0);
  return from + QUIET_MS[outlook];
}

/** When a run is stopped though things still change: twice what one call at a time would need. */
export function capTime(record: RunRecord): number {
  const { requests, delay, timeout } = record.scenario;
  const patience = Math.max(SHORTEST_CAP_MS, 2 * requests * delay) + timeout;
  return endTime(record, 'waiting', lastPlannedAt(record)) + patience;
}
