import type { Fault } from '../record/scenario.ts';
import type { Schedule } from './schedule.ts';
import { callsOf, providerOf } from './steps.ts';
import type { Explored } from './tasks.ts';
import type { Outset } from './varied.ts';

/**
 * More ways in which a subject that can never finish may harm one that comes long after: the two
 * share rows or contents, the first one's undoing is refused too, or a new process inherits it.
 */
export function laterSubjects(
  { runs, subject }: Outset,
  singles: Explored[],
  varied: Explored[],
): Schedule[] {
  const aftermaths = varied.filter(({ schedule }) => schedule.variation === 'aftermath');
  const usual = callsOf(runs[0]);
  const undoing = [...new Set([...runs, ...singles].flatMap(callsOf))].filter(
    (operation) => !usual.includes(operation),
  );
  const forEver = (kind: Fault['kind'], operation: string): Fault => {
    return { kind, operation, occurrence: 'every', subject: subject(1) };
  };
  const neverUndone = undoing.flatMap((undo) =>
    usual
      .filter((operation) => providerOf(operation) === providerOf(undo))
      .map(
        (operation): Schedule => ({
          ...runs[0].schedule,
          variation: 'aftermath',
          faults: [forEver('lose-reply', operation), forEver('refuse', undo)],
        }),
      ),
  );
  return [
    ...aftermaths.flatMap(({ schedule }) =>
      (['shared-rows', 'same-contents'] as const).map((overlay) => ({ ...schedule, overlay })),
    ),
    ...neverUndone,
    ...aftermaths.flatMap(({ schedule }) => {
      const [endless] = schedule.faults;
      if (endless?.kind !== 'refuse') return [];
      const crash: Fault = { ...endless, kind: 'crash-before', occurrence: 2 };
      return { ...schedule, faults: [endless, crash] };
    }),
  ];
}
