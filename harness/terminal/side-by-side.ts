/** Like `map`, with at most `width` items under way. After a throw no further item is begun. */
export async function mapSideBySide<Item, Result>(
  items: Item[],
  width: number,
  work: (item: Item, lane: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  async function follow(lane: number): Promise<void> {
    while (next < items.length) {
      const index = next++;
      results[index] = await work(items[index] as Item, lane).catch((error: unknown) => {
        next = items.length;
        throw error;
      });
    }
  }
  await Promise.all(Array.from({ length: width }, (_, lane) => follow(lane)));
  return results;
}
