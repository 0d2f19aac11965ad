import { levelOf, meanOf } from '../analysis/levels.ts';
import type { LeaseEvent, RunRecord } from '../record/record.ts';

/** Little's law beside a run with steady arrivals. Connections are averages over all instances. */
export interface Sizing {
  /** Arrivals a second. */
  rate: number;
  /** Connection time of one request, on average, among those that met no pool timeout. */
  holdMs: number;
  /** rate x hold time. */
  predicted: number;
  /** Lent to requests during the second half of the arrivals. */
  measured: number;
  /** Lent to pollers and sweepers during the same time. */
  background: number;
  /** For each instance, with no headroom. */
  poolNeeded: number;
  /** Requests a second that the pools can carry at this hold time. */
  maxRate: number;
}

export function sizingOf({ scenario, events, plan, endedAt }: RunRecord): Sizing | undefined {
  const { rate, pool, instances } = scenario;
  const lastArrival = Math.min(plan.at(-1)?.at ?? 0, endedAt);
  const leases = events.filter((event) => event.type === 'lease');
  const unserved = new Set(
    leases.filter(({ error, end }) => error || end === undefined).map(({ request }) => request),
  );
  const served = leases.filter(({ request }) => request !== undefined && !unserved.has(request));
  const lentMs = served.reduce((sum, { acquiredAt = 0, end = 0 }) => sum + end - acquiredAt, 0);
  if (!rate || lastArrival === 0 || lentMs === 0) return undefined;

  const inUse = (loans: LeaseEvent[]): number => {
    const granted = loans.filter(({ acquiredAt }) => acquiredAt !== undefined);
    const level = levelOf(granted.map(({ acquiredAt = 0, end }) => [acquiredAt, end]));
    return meanOf(level, lastArrival / 2, lastArrival);
  };
  const holdMs = lentMs / new Set(served.map(({ request }) => request)).size;
  const predicted = (rate * holdMs) / 1000;
  const background = inUse(leases.filter(({ request }) => request === undefined));
  return {
    rate,
    holdMs: rounded(holdMs),
    predicted: rounded(predicted),
    measured: rounded(inUse(leases.filter(({ request }) => request !== undefined))),
    background: rounded(background),
    poolNeeded: Math.ceil((predicted + background) / instances),
    maxRate: rounded((pool * instances * 1000) / holdMs),
  };
}

function rounded(value: number): number {
  return Number(value.toFixed(2));
}
