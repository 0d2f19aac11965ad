import { pick, type Random, randomInt } from '../runtime/random.ts';
import { EXTENTS } from './extents.ts';
import { everyFault, pairedWords } from './rules.ts';
import type { Schedule } from './schedule.ts';
import { contains, type Space, settingFor } from './space.ts';
import { strike } from './steps.ts';
import type { Explored } from './trial.ts';

const MAX_FAULTS = 4;
const SIZES = [2, 3, 4, 5];
/** One fault in so many lasts. None is endless, since two of those can leave no way out. */
const LASTING_EVERY = 5;
const LASTING = [EXTENTS.twice, EXTENTS.thrice, EXTENTS['a-minute'], EXTENTS['ten-minutes']];

export function randomPoints(space: Space, random: Random): Schedule[] {
  return Array.from({ length: 100 }, () => randomPoint(space, random));
}

/** Swarm testing: each point has a share of its own of the dimensions switched on. */
function randomPoint(space: Space, random: Random): Schedule {
  const share = random() / 2;
  const words = pairedWords(space).flatMap((it) => (random() < share && pick(random, it)) || []);
  const setting = settingFor(space, words);
  if (!setting.arrivals || ['trickle', 'rush'].includes(setting.arrivals)) {
    if (space.values.includes('jitter')) setting.latency ??= `jitter:${randomInt(random, 2 ** 31)}`;
    if (space.values.includes('rush')) setting.size = `requests:${pick(random, SIZES)}`;
  }
  return { base: pick(random, Object.keys(space.bases)) as string, setting, faults: [] };
}

/** The same run with one more fault, at a step that comes after its last. */
export function withRandomFault(space: Space, run: Explored, random: Random): Schedule | undefined {
  const { schedule } = run;
  const target = pick(random, run.targets);
  if (!target || schedule.faults.length === MAX_FAULTS) return undefined;
  const extent = randomInt(random, LASTING_EVERY) === 0 ? pick(random, LASTING) : undefined;
  const choices = extent
    ? strike([{ schedule, target }], extent.kinds, extent.lengths)
    : everyFault({ ...run, targets: [target] });
  return pick(
    random,
    choices.filter((it) => contains(space, it)),
  );
}
