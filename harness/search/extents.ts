import { CONTENTION_FAULTS, type Fault, type FaultKind } from '../record/scenario.ts';
import { STUCK_REQUESTS } from './dimensions.ts';
import type { Use } from './shapes.ts';

/** How long a fault lasts, whom it strikes, and the kinds that are tried so. */
export interface Extent {
  kinds: readonly FaultKind[];
  /** Each is laid over the fault in turn. Default: it strikes once. */
  lengths?: Partial<Fault>[];
  /** Which use of a step it begins at. Default: the first. */
  use?: Use;
  /** It strikes only the calls of the subject with this number, from their first. */
  subject?: number;
  /** A statement's fault strikes every write, and not one operation. */
  isEveryWrite?: boolean;
}

export const MINUTE_MS = 60_000;
export const LOSSES = ['refuse', 'lose-request', 'lose-reply'] as const;
const ERRORS = ['fail', ...LOSSES] as const;
const REFUSALS = ['fail', 'refuse'] as const;
const LOCKS = CONTENTION_FAULTS.filter((kind) => kind !== 'lock-wait');
export const TEN_MINUTES = { lastsMs: 10 * MINUTE_MS };
export const FOR_EVER = { occurrence: 'every' } as const;

export function inARow(...counts: number[]): Partial<Fault>[] {
  return counts.map((times) => ({ times }));
}

const extents = {
  once: { kinds: ['fail', 'commit-unknown', 'refuse', 'lose-reply'] },
  // Some subjects are past the step, and others have yet to come.
  midway: { kinds: ['fail', 'crash-after', 'crash-during', 'stall-after', 'stop'], use: 'middle' },
  'last-use': { kinds: ERRORS, use: 'last' },
  late: { kinds: ['late'] },
  'pile-up': { kinds: ['outage', 'late', 'power-cut'] },
  // After a crash no retry in memory can save it.
  'behind-the-stuck': { kinds: ['lose-reply', 'crash-before'], subject: STUCK_REQUESTS + 1 },
  twice: { kinds: ERRORS, lengths: inARow(2) },
  thrice: { kinds: [...ERRORS, 'commit-unknown', 'crash-during', ...LOCKS], lengths: inARow(3) },
  // A loop may do something else on its last try, which shows only if that very try succeeds.
  'up-to-nine': { kinds: REFUSALS, lengths: inARow(4, 5, 6, 7, 8, 9) },
  'a-minute': { kinds: ERRORS, lengths: [{ lastsMs: MINUTE_MS }] },
  'ten-minutes': { kinds: ERRORS, lengths: [TEN_MINUTES] },
  // Where others succeed meanwhile, it looks as if the one that fails were itself to blame.
  'same-values': { kinds: REFUSALS, lengths: [{ ...TEN_MINUTES, sameValues: true }] },
  'database-down': { kinds: ['fail', 'pool-timeout'], lengths: [TEN_MINUTES], isEveryWrite: true },
  'an-hour': { kinds: ['refuse'], lengths: [{ lastsMs: 60 * MINUTE_MS }] },
  'for-ever': { kinds: ['refuse', 'lose-request'], lengths: [FOR_EVER] },
  'first-subject': { kinds: LOSSES, lengths: [FOR_EVER], subject: 1 },
} satisfies Record<string, Extent>;

export type ExtentName = keyof typeof extents;
export const EXTENTS: Record<ExtentName, Extent> = extents;

/** It strikes more than three times, or for longer than a restart or an outage lasts. */
export function isLong({ kind, occurrence, times = 1, lastsMs }: Fault): boolean {
  return times > 3 || !!lastsMs || occurrence === 'every' || kind === 'power-cut';
}
