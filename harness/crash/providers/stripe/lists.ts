import { noSuch } from './errors.ts';
import type { PageParameters } from './parameters.ts';

/** An event's type against a name in which `*` stands for anything. */
export function matchesType(type: string, pattern: string): boolean {
  const parts = pattern.split('*').map((part) => part.replace(/\W/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`).test(type);
}

/** Whether an object has each of these values that is given. */
export function having(
  wanted: Record<string, unknown>,
): (item: Record<string, unknown>) => boolean {
  return (item) =>
    Object.entries(wanted).every(([name, value]) => value === undefined || item[name] === value);
}

/** One page of the items that are wanted, newest first. */
export function pageOf<Item extends { id: string; created: number }>(
  items: Map<string, Item>,
  { created = {}, limit = 10, starting_after: after, ending_before: before }: PageParameters,
  url: string,
  isWanted: (item: Item) => boolean,
): object {
  const all = [...items.values()].reverse();
  const cursor = after ?? before;
  const place = all.findIndex(({ id }) => id === cursor);
  if (cursor && place < 0) throw noSuch(cursor, after ? 'starting_after' : 'ending_before');
  const { gt = -1, gte = 0, lt = Infinity, lte = Infinity } = created;
  const matching = (before ? all.slice(0, place) : all.slice(place + 1))
    .filter(({ created: at }) => at > gt && at >= gte && at < lt && at <= lte)
    .filter(isWanted);
  const size = Math.min(limit, 100);
  const data = before ? matching.slice(-size) : matching.slice(0, size);
  return { object: 'list', data, has_more: matching.length > size, url };
}
