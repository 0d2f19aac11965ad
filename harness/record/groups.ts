export function groupBy<Item, Key>(items: Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/**
 * Shortens retry loops. `fold` is told that an item is the `nth` of `total` that are alike, and
 * returns what to keep of it.
 */
export function foldRepeats<Item>(
  items: Item[],
  keyOf: (item: Item) => string,
  fold: (item: Item, nth: number, total: number) => Item | [],
): Item[] {
  const groups = groupBy(items, keyOf);
  const seen = new Map<string, number>();
  return items.flatMap((item) => {
    const key = keyOf(item);
    const nth = (seen.get(key) ?? 0) + 1;
    seen.set(key, nth);
    return fold(item, nth, groups.get(key)?.length ?? 1);
  });
}
