import { type Boundary, isTime, type RowDelta, type RunRecord } from '../record/record.ts';
import { changesState, type ShapedStep as Step } from '../record/workload.ts';
import { masked } from '../search/shapes.ts';

// Which steps of a service on real libraries are worth a fault.

const TIME_VALUE = /\d{4}-\d\d-\d\d[ T]\d|\b1\d{9}(?:\d{3})?\b/;
/** Of steps that are alike, so many of the first are struck, and the last. */
export const ALIKE_STRUCK = 4;

/** A library's bookkeeping, or a heartbeat: writes that a service goes on making for ever. */
export function isRoutine(event: Boundary, { workload }: RunRecord): boolean {
  if (event.type === 'call' || event.request) return false;
  const { isChatter, changes = [] } = event;
  const movesOnlyTimes = (change: RowDelta): boolean =>
    !changesState(workload, change) &&
    Object.entries(change.after ?? {}).every(
      ([column, value]) => value === change.before?.[column] || isTime(value),
    );
  return isChatter || (changes.length > 0 && changes.every(movesOnlyTimes));
}

/** A job has another time at each tick, which makes no other step. */
export function valuesIn(event: Boundary): string {
  const values: unknown[] = event.params ?? [];
  if (event.request) return JSON.stringify([event.type === 'statement' && event.sql, values]);
  return JSON.stringify(values.filter((it) => !TIME_VALUE.test(String(it))));
}

/**
 * Every schedule plays its whole scenario, so to strike each of n like requests would take n times
 * n. Requests are alike if they differ only in ids and numbers, and take the same steps with the
 * same outcomes. A job's steps are compared one by one.
 */
export function withoutMostAlike<S extends Step>(steps: S[], { events, scenario }: RunRecord): S[] {
  if (scenario.strikesAllAlike) return steps;
  const courses = new Map<number | undefined, string>();
  for (const event of events)
    if (event.type === 'request')
      courses.set(event.request, `${masked(`${event.label}`)} ${event.status}`);
  for (const step of steps) {
    const { request } = step.event;
    if (request) courses.set(request, `${courses.get(request)}\n${outcomeOf(step)}`);
  }

  const unitOf = (step: S): unknown => step.event.request ?? step;
  const groups = new Map<string | undefined, Set<unknown>>();
  for (const step of steps) {
    const kind = step.event.request ? courses.get(step.event.request) : outcomeOf(step);
    groups.set(kind, (groups.get(kind) ?? new Set()).add(unitOf(step)));
  }
  const spared = new Set([...groups.values()].flatMap((it) => [...it].slice(ALIKE_STRUCK, -1)));
  return steps.filter((step) => !spared.has(unitOf(step)));
}

function outcomeOf({ event, shape }: Step): string {
  const effect =
    event.type === 'call' ? [event.result, !!event.landedAt] : [!!event.rows, !!event.changes];
  return `${shape} ${effect} ${event.error?.name}`;
}
