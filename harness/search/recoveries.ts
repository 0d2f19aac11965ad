import { LONG_TIME_MS } from '../record/scenario.ts';
import { withFault } from './pairs.ts';
import type { Schedule } from './schedule.ts';
import {
  AFTER_EACH_EFFECT,
  byOperation,
  ERRORS,
  firstOfEach,
  lasting,
  stepsIn,
  strike,
  vary,
} from './steps.ts';
import type { Explored } from './tasks.ts';
import { FORERUNNERS_MS } from './variations.ts';
import { type Outset, SPELL_MS } from './varied.ts';

// What a fault leaves in memory may show only under a later load, or at the next fault.

function errorsAtEachOperation(runs: Explored[]): Schedule[] {
  return strike(firstOfEach(stepsIn(runs), byOperation), ERRORS);
}

/** An operation fails for the first subjects. When that is long over, a crowd comes. */
export function crowdsAfterFaults({ bases, runs }: Outset): Schedule[] {
  // Callers who resend turn one fault into hundreds of errors, each of which may leak something.
  const resending = runs.find(
    ({ schedule }) => (bases[schedule.base]?.resend ?? 'never') !== 'never',
  );
  const errors = errorsAtEachOperation([runs[0], resending ?? runs[0]]);
  return vary(lasting(errors, { lastsMs: FORERUNNERS_MS }), 'second-wave');
}

/** A statement fails for long, and the process dies just after the last new thing that it did meanwhile. */
export function crashesInSpells(varied: Explored[]): Schedule[] {
  const spells = varied.filter(({ schedule: { faults } }) =>
    faults.some(({ kind, lastsMs }) => kind === 'fail' && lastsMs === SPELL_MS),
  );
  const lastSteps = spells.flatMap(
    (run) =>
      stepsIn([run]).findLast(
        ({ target }) => target.at < SPELL_MS && target.nature !== 'statement',
      ) ?? [],
  );
  return strike(lastSteps, AFTER_EACH_EFFECT('crash-after'));
}

/** An operation fails once, and the process goes on to grow old. `relapses` adds a second fault. */
export function earlyFaults({ runs: [first] }: Outset): Schedule[] {
  return vary(errorsAtEachOperation([first]), 'old-process');
}

/** The operation that failed in the young process fails in the same way in the old one. */
export function relapses(combined: Explored[]): Schedule[] {
  return combined.flatMap((run) => {
    const [fault] = run.schedule.faults;
    if (!fault || run.schedule.variation !== 'old-process') return [];
    const later = stepsIn([run]).find(
      ({ target }) => target.operation === fault.operation && target.at > LONG_TIME_MS,
    );
    return later ? withFault(run.schedule, later.target, fault.kind) : [];
  });
}
