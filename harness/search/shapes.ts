import { groupBy } from '../record/groups.ts';
import type { Boundary, RunRecord } from '../record/record.ts';

/** Text without what differs between subjects and between runs: ids, counts and random keys. */
export function masked(text: string): string {
  return text.replace(/[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?<![a-z])[a-z]*\d[a-z\d]*/gi, '#');
}

function serviceOf({ instance }: Pick<Boundary, 'instance'>): string {
  return instance.slice(0, instance.lastIndexOf('-'));
}

/**
 * Returns a function that names a run's boundaries, given in order. Two have the same shape if
 * they are the same step of the same code, whichever subject and instance they concern.
 */
export function shapeNamer(): (event: Boundary) => string {
  const lastInTransaction = new Map<string, string>();
  return (event) => {
    const place = `${serviceOf(event)} ${event.operation}`;
    if (event.type === 'call') return `${place} ${masked(event.key ?? '')}`;
    const transaction = `${event.instance} ${event.transaction}`;
    if (event.kind === 'commit') return `${place} ${lastInTransaction.get(transaction)}`;
    const shape = `${place} ${sqlShape(event.sql)} ${event.params.filter(isConstant)}`;
    lastInTransaction.set(transaction, shape);
    return shape;
  };
}

/** A state or a type of message, which tells apart the uses of a shared helper. */
function isConstant(value: unknown): boolean {
  return typeof value === 'string' && /^(?:[A-Z_]+|[a-z-]+\.[a-z-]+)$/.test(value);
}

const sqlShapes = new Map<string, string>();
const MAX_SQL_SHAPES = 5000;

function sqlShape(sql: string): string {
  if (sqlShapes.size > MAX_SQL_SHAPES) sqlShapes.clear();
  const shape = sqlShapes.get(sql) ?? masked(sql).replace(/\?(?:, ?\?)+/g, '?');
  sqlShapes.set(sql, shape);
  return shape;
}

/** Late enough for a request that is sent in time to have reached any of its steps. */
export const JOBS_FROM_MS = 20_000;

/** The first six moments, over 20 ms apart, at which a step that goes on being taken begins or ends. */
export function jobMomentsOf({ events }: RunRecord): number[] {
  const steps = events.filter((it) => 'operation' in it).filter(({ at }) => at >= JOBS_FROM_MS);
  const times = oneOfEach(steps, shapeNamer()).flatMap(({ at, end = at }) => [at, end]);
  times.sort((a, b) => a - b);
  return times.filter((at, index) => at - (times[index - 1] ?? 0) > 20).slice(0, 6);
}

export type Use = 'first' | 'middle' | 'last';

export function oneOfEach<T>(items: T[], keyOf: (item: T) => string, use: Use = 'first'): T[] {
  const indexIn = ({ length }: T[]): number => ({ first: 0, middle: length >> 1, last: -1 })[use];
  return [...groupBy(items, keyOf).values()].map((group) => group.at(indexIn(group)) as T);
}
