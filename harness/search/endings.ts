import { createHash } from 'node:crypto';
import { isTime, type Row, type RunRecord, type Value } from '../record/record.ts';
import { epochOf } from '../record/scenario.ts';
import type { Remains } from '../sim/simulate.ts';
import type { Schedule } from './schedule.ts';
import { masked } from './shapes.ts';
import type { Explored } from './trial.ts';

/** The state in which a run settled. Runs with the same one are watched for late harm once. */
export interface Ending {
  /** Of the tables, the ledgers and the timers that are set. */
  state: string;
  /** The errors and stalls of its processes, which may have left work in their memory alone. */
  errors: string[];
}

const FEW = 3;

export function endingOf(record: RunRecord, { timers, mishaps }: Remains): Ending {
  const { scenario, changes, ledger, endedAt } = record;
  const now = epochOf(scenario) + endedAt;
  const rows = new Map<string, { table: string; row: Row | null }>();
  for (const { service, table, key, after } of changes) {
    rows.set(`${service} ${table} ${key}`, { table, row: after });
  }
  const hasStored500 = scenario.faults.some(({ kind }) => kind === 'stored-500');
  const parts = [
    // Fewer rules judge some runs, whose watch must not stand for another's.
    `${scenario.chaos} ${scenario.declined.length > 0} ${hasStored500}`,
    ...[...rows.values()].flatMap(({ table, row }) => (row ? `${table} ${outline(row, now)}` : [])),
    ...ledger.map(({ provider, type }) => `${provider} ${type}`),
    ...new Set(timers),
  ].sort();
  // Two of a kind differ from one. More say nothing new.
  const distinct = parts.filter((part, index) => part !== parts[index - 2]);
  const state = createHash('sha1').update(distinct.join('\n')).digest('base64');
  return { state, errors: [...new Set(mishaps)] };
}

/** The first run to end in each new state, and the first to reach it through each new error. */
export function unwatched(runs: Explored[], watched: Set<string>): [Schedule[], Schedule[]] {
  const [byState, byError]: [Schedule[], Schedule[]] = [[], []];
  for (const { schedule, ending } of runs) {
    if (!ending) continue;
    const { state, errors } = ending;
    const keys = errors.map((error) => `${schedule.faults.length > 1 || state} ${error}`);
    if (!watched.has(state)) byState.push(schedule);
    else if (keys.some((key) => !watched.has(key))) byError.push(schedule);
    for (const key of [state, ...keys]) watched.add(key);
  }
  return [byState, byError];
}

/** A row without its ids, its times but for past and future, and its counts above a few. */
function outline(row: Row, now: number): string {
  const outlined = ([column, value]: [string, Value]): Value => {
    if (typeof value !== 'number') return value && masked(value);
    if (isTime(value)) return value > now ? 'future' : 'past';
    return column === 'id' ? '' : Math.min(value, FEW);
  };
  return Object.entries(row).map(outlined).join('|');
}
