/**
 * Rows of at most one word from each dimension, in which any two words of different dimensions
 * meet at least once. Each row begins with a pair that is still missing, and greedily gains others.
 */
export function coveringArray(dimensions: string[][]): string[][] {
  const missing = new Map<string, string[]>();
  const keyOf = (pair: string[]): string => pair.toSorted().join(' ');
  for (const [index, words] of dimensions.entries())
    for (const one of words)
      for (const other of dimensions.slice(index + 1).flat())
        missing.set(keyOf([one, other]), [one, other]);

  const rows: string[][] = [];
  for (const row of missing.values()) {
    const gainOf = (word: string): number =>
      row.filter((it) => missing.has(keyOf([it, word]))).length;
    for (const words of dimensions) {
      const [best] = words.toSorted((a, b) => gainOf(b) - gainOf(a));
      if (best && gainOf(best) > 0 && !words.some((it) => row.includes(it))) row.push(best);
    }
    for (const one of row) for (const other of row) missing.delete(keyOf([one, other]));
    rows.push(row);
  }
  return rows;
}
