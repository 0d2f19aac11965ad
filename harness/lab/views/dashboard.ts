import { count, plural } from '../../analysis/format.ts';
import type { LiveRun } from '../../live/run.ts';
import { isOutstanding } from '../../record/tables.ts';
import { pluralOf, stateOfRow } from '../../record/workload.ts';
import { padEnd, padStart, printable, truncate, WIDTH } from '../../report/text.ts';

const BAR_WIDTH = 20;
const MAX_INSTANCES = 8;

/** A live run at one moment. */
export interface Snapshot {
  /** Absent while the processes load. */
  at?: number;
  pool: number;
  instances: { id: string; isUp: boolean; lent: number; waiting: number; kills: number }[];
  /** What the subjects are called. */
  nouns: string;
  states: Map<string, number>;
  outboxDepth: number;
  callsInFlight: number;
}

export function snapshotOf({ clock, journal, scenario, instances, providers }: LiveRun): Snapshot {
  const states = new Map<string, number>();
  const { workload } = journal.base;
  let outboxDepth = 0;
  for (const { table, row } of journal.latestRows.values()) {
    const state = stateOfRow(workload, row);
    if (table === workload.table && state) states.set(state, (states.get(state) ?? 0) + 1);
    if (table === 'outbox' && isOutstanding(row)) outboxDepth++;
  }
  const leases = [...journal.openEvents.values()].filter((event) => event.type === 'lease');
  return {
    at: clock.origin === undefined ? undefined : clock.now(),
    pool: scenario.pool,
    instances: instances.map(({ id, isUp, kills }) => {
      const own = leases.filter(({ instance }) => instance === id);
      const lent = own.filter(({ acquiredAt }) => acquiredAt !== undefined).length;
      return { id, isUp, kills, lent, waiting: lent >= scenario.pool ? own.length - lent : 0 };
    }),
    nouns: pluralOf(workload),
    states,
    outboxDepth,
    callsInFlight: providers.inFlight.size,
  };
}

/** No line is as wide as the terminal, since one that wraps could not be drawn over. */
export function dashboard(snapshot: Snapshot, columns = WIDTH): string[] {
  const { at, pool, instances, nouns, states, outboxDepth, callsInFlight } = snapshot;
  if (at === undefined) return [truncate('Starting the processes...', columns - 1)];
  const labelWidth = Math.max(8, nouns.length, ...instances.map(({ id }) => id.length));
  const line = (label: string, text: string): string => `  ${padEnd(label, labelWidth)}  ${text}`;
  const pools = instances.slice(0, MAX_INSTANCES).map(({ id, isUp, lent, waiting, kills }) => {
    const filled = Math.ceil((Math.min(lent, pool) / pool) * BAR_WIDTH);
    const bar = '█'.repeat(filled) + '░'.repeat(BAR_WIDTH - filled);
    const use = `${padStart(`${lent}/${pool}`, 7)} lent ${padStart(count(waiting), 5)} waiting`;
    const state = isUp ? `${bar} ${use}` : padEnd('down', BAR_WIDTH + 1 + use.length);
    return line(id, kills > 0 ? `${state}  ${plural(kills, 'kill')}` : state);
  });
  const hidden = instances.length - pools.length;
  const totals = [...states].sort().map(([state, total]) => `${count(total)} ${printable(state)}`);
  return [
    `Live for ${(at / 1000).toFixed(1)} s. Ctrl-C stops the run.`,
    ...pools,
    ...(hidden > 0 ? [line('', `and ${count(hidden)} more`)] : []),
    line(nouns, totals.join(', ') || 'none yet'),
    line('outbox', `${plural(outboxDepth, 'row')} waiting`),
    line('provider', `${plural(callsInFlight, 'call')} in flight`),
  ].map((text) => truncate(text, columns - 1));
}
