import type { FaultKind } from '../record/scenario.ts';
import { wordsOf } from './dimensions.ts';
import type { Explored } from './trial.ts';

/** Faults that bring out the same mistakes. Any other kind stands for itself. */
const FAMILIES: Record<string, RegExp> = {
  crash: /crash|stop|power-cut/,
  stall: /stall/,
  drop: /drop/,
  refusal: /refuse|outage/,
  'unknown outcome': /lose-re|slow|^late|error-reply/,
  hang: /hang/,
};

function familyOf(kind: FaultKind): string {
  return Object.keys(FAMILIES).find((name) => FAMILIES[name]?.test(kind)) ?? kind;
}

/** Its rule, then the sort of its last fault or else its setting, then where that struck. */
function traitsOf({ broken, schedule: { base, setting, faults } }: Explored): string[] {
  const last = faults.at(-1);
  const cause = last ? familyOf(last.kind) : wordsOf(setting).map((it) => it.split(':')[0]);
  return [`${broken}`, `${broken} by ${cause}`, `${broken} at ${last?.operation ?? base}`];
}

/**
 * Up to `limit` failures that differ in rule or cause, so that one mistake with many guises crowds
 * out no other. Those with a new rule go first, then those with both a new cause and a new place.
 */
export function mostDifferent<Run extends Explored>(failures: Run[], limit: number): Run[] {
  const chosen: Run[] = [];
  const seen = new Set<string>();
  const isNew = (failure: Explored): boolean[] => traitsOf(failure).map((it) => !seen.has(it));
  const tests: ((isNew: boolean[]) => unknown)[] = [
    ([rule]) => rule,
    ([, cause, place]) => cause && place,
    ([, cause]) => cause,
  ];
  for (const test of tests)
    for (const failure of failures) {
      if (chosen.length === limit || !test(isNew(failure))) continue;
      chosen.push(failure);
      for (const trait of traitsOf(failure)) seen.add(trait);
    }
  return chosen;
}
