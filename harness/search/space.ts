import type { FaultKind } from '../record/scenario.ts';
import { nameOf, type Setting, settingOf, type ValueName, valueIn, wordsOf } from './dimensions.ts';
import { isLong } from './extents.ts';
import type { Bases, Schedule } from './schedule.ts';

/** The schedules that a lesson or a crash test is held to. */
export interface Space {
  bases: Bases;
  kinds: readonly FaultKind[];
  /** A dimension with none of its values here is pinned. */
  values: readonly ValueName[];
  hasLongFaults: boolean;
  /** The name of the subject with this number. */
  subject(number: number): string;
  /** The providers that some rule holds `despite`. */
  dispensable?: readonly string[];
}

export function contains(space: Space, { setting, faults }: Schedule): boolean {
  return (
    wordsOf(setting).every((word) => space.values.includes(nameOf(word))) &&
    faults.every((it) => space.kinds.includes(it.kind) && (space.hasLongFaults || !isLong(it)))
  );
}

/** The words, and in the dimensions that they leave free, those that they are tried with. */
export function settingFor({ values }: Space, words: string[]): Setting {
  const companions = words.toReversed().flatMap((word) => valueIn(word).with ?? []);
  return settingOf(...companions.filter((word) => values.includes(nameOf(word))), ...words);
}

/** On other rows, or under a caller who keeps sending, the same step does other work. */
export function sortOfBase({ bases }: Space, base: string): string {
  return bases[base]?.settings ? base : `${bases[base]?.resend === 'until-final'}`;
}

/** The same run, and then a long time. A late call would land after that, and so in another state. */
export function withAge({ values }: Space, schedule: Schedule): Schedule {
  const canAge = values.includes('much-later') && !schedule.faults.some((it) => it.kind === 'late');
  return canAge ? { ...schedule, setting: { age: 'much-later' } } : schedule;
}
