import { FAULT_KINDS, type Fault, WEBHOOK_FAULTS } from '../record/scenario.ts';
import type { Runner } from '../runner/runner.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { nameOf, wordsOf } from '../search/dimensions.ts';
import { isPlain, type Schedule } from '../search/schedule.ts';
import type { SearchPlan } from '../search/search.ts';
import { settingFor } from '../search/space.ts';
import type { Lesson } from './lesson.ts';

export type Referee = Pick<Lesson, 'space' | 'skipVariations' | 'reference'> &
  Partial<Pick<Lesson, 'services'>>;

/** The bounds that a lesson with `skipVariations` promises, unless it lists them there. */
const BOUNDS = ['slow-calls', 'backlog', 'stuck', 'much-later'];

/** Excuses a schedule that the lesson's own solution fails too: its rules or rows may not be made for it. */
export function excuseByReference(
  lesson: Referee,
  system: SystemUnderTest,
  runner: Runner,
  seed: number,
): SearchPlan['isExcused'] {
  const { reference: file, space, services } = lesson;
  if (!file) return undefined;

  const prepare = async (): Promise<SystemUnderTest> => {
    const own = await (await import('../runtime/compile.ts')).compile(file);
    return {
      ...system,
      bundles: system.bundles.map((it, index) => (services?.[index]?.supplied ? it : own)),
    };
  };
  let reference: Promise<SystemUnderTest> | undefined;
  return async (schedule) => {
    if (isPromised(schedule, lesson)) return false;
    reference ??= prepare();
    const task = {
      system: await reference,
      bases: space.bases,
      seed,
      schedules: [schedule],
    };
    return (await runner.tryAll(task)).some(({ broken }) => broken);
  };
}

/** Even the solution must pass it: faults that strike once, and with `skipVariations` one bound alone. */
function isPromised(schedule: Schedule, { space, skipVariations }: Referee): boolean {
  const { setting, faults } = schedule;
  if (isPlain(schedule) && faults.every(isOrdinary)) return true;
  if (!skipVariations) return false;
  if (isPlain(schedule))
    return faults.length === 1 && faults.every((it) => it.operation.includes('.') && !!it.lastsMs);
  const words = wordsOf(setting);
  const isAlone = (word: string): boolean => `${wordsOf(settingFor(space, [word]))}` === `${words}`;
  return (
    faults.length === 0 && words.some((word) => BOUNDS.includes(nameOf(word)) && isAlone(word))
  );
}

function isOrdinary({ kind, occurrence, times, lastsMs }: Fault): boolean {
  const kinds: readonly string[] = [...FAULT_KINDS, ...WEBHOOK_FAULTS];
  return kinds.includes(kind) && occurrence !== 'every' && !times && !lastsMs;
}
