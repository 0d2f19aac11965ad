import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** Like `Math.random`. */
export type Random = () => number;

/** Each purpose gets a stream of its own, so that one user's draws do not shift another's. */
export function createRandom(seed: number, purpose: string): Random {
  let mixed = 0x811c9dc5;
  for (const char of `${seed}/${purpose}`) mixed = Math.imul(mixed ^ char.charCodeAt(0), 0x1000193);
  const generator = xoroshiro128plus(mixed);
  // The first outputs of similar seeds are similar.
  for (let skipped = 0; skipped < 4; skipped++) generator.next();
  return () => uniformFloat64(generator);
}

export function randomInt(random: Random, below: number): number {
  return Math.floor(random() * below);
}

export function pick<T>(random: Random, items: readonly T[]): T | undefined {
  return items[randomInt(random, items.length)];
}
