import type { RunRecord } from '../record/record.ts';
import { shapeNamer } from './shapes.ts';

/** When things happen in a run, for timing a request so that it meets a job. */
export interface Moments {
  /** Of commits and ledger entries. */
  effects: number[];
  /** Of the start and the end of each step that is still being taken after `JOBS_FROM_MS`. */
  jobs: number[];
}

/** Late enough for a request that is sent in time to have reached any of its steps. */
export const JOBS_FROM_MS = 20_000;
/** Steps that are closer than this count as one moment. */
const APART_MS = 20;
const MAX_MOMENTS = 6;

export function momentsOf({ events, changes, ledger }: RunRecord): Moments {
  const shapeOf = shapeNamer();
  const firsts = new Map<string, number[]>();
  for (const event of events) {
    if ((event.type !== 'call' && event.type !== 'statement') || event.at < JOBS_FROM_MS) continue;
    const shape = shapeOf(event);
    if (!firsts.has(shape)) firsts.set(shape, [event.at, event.end ?? event.at]);
  }
  const effects = [...changes, ...ledger].map(({ at }) => at);
  return {
    effects: apart(effects.filter((at) => at > 0 && at < JOBS_FROM_MS)),
    jobs: apart([...firsts.values()].flat()),
  };
}

function apart(times: number[]): number[] {
  return times
    .toSorted((a, b) => a - b)
    .filter((at, index, all) => at - (all[index - 1] ?? -Infinity) > APART_MS)
    .slice(0, MAX_MOMENTS);
}
