import type { Boundary, RunRecord } from '../record/record.ts';
import { masked } from './shapes.ts';

/** Of steps that are alike, so many of the first are struck, and the last. */
export const ALIKE_STRUCK = 4;

interface Step {
  event: Boundary;
  shape: string;
}

/**
 * Every schedule plays its whole scenario, so to strike each of n like requests would take n times
 * n. Requests are alike if they differ only in ids and numbers, and take the same steps with the
 * same outcomes. A job's steps are compared one by one.
 */
export function withoutMostAlike<S extends Step>(steps: S[], { events }: RunRecord): S[] {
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
