import type { Boundary } from '../record/record.ts';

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
