import type { FaultKind } from '../record/scenario.ts';
import type { Bases, Schedule } from './schedule.ts';
import {
  AFTER_EACH_EFFECT,
  AMONG_OTHERS,
  byOperation,
  byShape,
  byShapeAndNature,
  callsOf,
  ERRORS,
  firstOfEach,
  lasting,
  providerOf,
  STOPS,
  type Step,
  stepsIn,
  strike,
  vary,
} from './steps.ts';
import type { Explored } from './tasks.ts';
import { STUCK_REQUESTS, type Variation } from './variations.ts';

// The schedules that vary load, timing and the length of a fault. All are made from what the base
// runs did, so they fit any design. docs/grader.md lists them with the harm that each finds.

export const SPELL_MS = 600_000;
export const LONGEST_OUTAGE_MS = 3_600_000;
const UNEVEN_TIMINGS = 6;
/** A request is tried this many milliseconds either side of meeting a job. */
const NEAR_MS = 3;
const BURST_LEAD_MS = 8;

export interface Outset {
  bases: Bases;
  /** The runs of the bases, in their order. */
  runs: [Explored, ...Explored[]];
  /** The name of the subject with this number. */
  subject(number: number): string;
  /** The providers that some rule holds `despite`. */
  dispensable?: readonly string[];
}

/** Those that need nothing but the base runs. */
export function variedSchedules(outset: Outset): Schedule[] {
  const steps = distinctSteps(outset);
  return [
    ...loads(outset),
    ...strike([...steps, ...stepsOnOtherData(outset)], AFTER_EACH_EFFECT('power-cut')),
    ...acrossMidnight(outset, steps),
    ...repeatedFaults(steps),
    ...aftermaths(outset),
    ...stuckWork(outset),
    ...stuckUndoing(outset),
    ...longTimes(outset, steps),
    ...lateAfterBacklog(outset),
  ];
}

/** Those that are aimed at what the runs of `variedSchedules` did. */
export function furtherSchedules(
  { runs }: Outset,
  singles: Explored[],
  varied: Explored[],
): Schedule[] {
  const [first] = runs;
  const allSteps = (variation: Variation, instances?: number): Step[] => {
    const fits = ({ schedule }: Explored): boolean =>
      schedule.variation === variation && schedule.instances === instances;
    return stepsIn(varied.filter(fits).slice(0, 1));
  };
  const stepsOf = (variation: Variation, instances?: number): Step[] =>
    firstOfEach(allSteps(variation, instances), byShape);
  const quiet = varied.find(({ schedule }) => schedule.requests === 0);
  return [
    ...(first.canStop ? strike([...stepsIn([first]), ...stepsOf('slow-calls')], STOPS) : []),
    ...strike([...stepsOf('trickle'), ...stepsOf('rush')], AMONG_OTHERS),
    // With no second instance to cover for it, what one error leaves in memory meets the next subject.
    ...strike([...stepsOf('trickle', 1), ...stepsOf('rush', 1)], ERRORS),
    // Any one COMMIT may carry the work of several subjects.
    ...strike(allSteps('rush', 1), { commit: ['fail', 'crash-before'] }),

    ...strike(stepsOf('rush'), {
      statement: ['fail'],
      autocommit: ['fail', 'crash-after'],
      commit: ['crash-after'],
      call: ['lose-reply'],
    }),
    ...strike(stepsOf('crowd'), { statement: ['fail'], autocommit: ['fail'] }),
    ...lastResorts([...runs, ...singles], varied),
    ...meetings(first, quiet?.moments?.jobs ?? []),
  ];
}

function loads({ bases, runs }: Outset): Schedule[] {
  const [{ schedule: first }] = runs;
  const all = runs.map(({ schedule }) => schedule);
  const timings = Array.from({ length: UNEVEN_TIMINGS }, (_, index) => index + 1);
  const backlogged = firstOfEach(all, ({ base }) => bases[base]?.chaos ?? 'off');
  return [
    { ...first, requests: 0 },
    ...vary(all, 'slow-calls'),
    ...vary(all, 'trickle'),
    ...vary(all, 'rush'),
    ...vary(
      all.filter(({ base }) => bases[base]?.declined?.length),
      'all-declined',
    ),
    ...[...vary(all, 'trickle'), ...vary(all, 'rush')].map((it) => ({ ...it, instances: 1 })),

    ...timings.flatMap((jitter) => vary(all, 'rush').map((it) => ({ ...it, jitter }))),
    ...vary([first], 'crowd'),
    ...vary(backlogged, 'backlog'),
  ];
}

/** The date changes between the first try of a step and the next. */
function acrossMidnight({ runs }: Outset, steps: Step[]): Schedule[] {
  const timed = steps.map(({ schedule, target }) => ({
    schedule: { ...schedule, midnight: target.at + 1 },
    target,
  }));
  return [
    ...runs.map(({ schedule }) => ({ ...schedule, midnight: 50 })),
    ...strike(timed, { ...AFTER_EACH_EFFECT('crash-after'), call: ['lose-reply', 'crash-during'] }),
  ];
}

function repeatedFaults(steps: Step[]): Schedule[] {
  const operations = firstOfEach(steps, byOperation);
  return [
    ...lasting(strike(steps, ERRORS), { times: 2 }),
    ...lasting(strike(steps, ERRORS), { times: 3 }),
    ...lasting(strike(steps, { autocommit: ['commit-unknown'], call: ['crash-during'] }), {
      times: 3,
    }),
    ...lasting(strike(operations, ERRORS), { lastsMs: SPELL_MS }),
    ...lasting(strike(operations, { call: ['refuse', 'lose-request'] }), { occurrence: 'every' }),
    ...lasting(strike(operations, { call: ['refuse'] }), { lastsMs: LONGEST_OUTAGE_MS }),
  ];
}

/** One subject's calls never succeed. Long after, a healthy one comes to the same process. */
function aftermaths({ runs: [first], subject }: Outset): Schedule[] {
  return callsOf(first).flatMap((operation) =>
    (['refuse', 'lose-request'] as const).map((kind) => ({
      ...first.schedule,
      variation: 'aftermath',
      faults: [{ kind, operation, occurrence: 'every', subject: subject(1) }],
    })),
  );
}

/** A second fault at each step that the code takes only when one has struck again and again. */
function lastResorts(usual: Explored[], varied: Explored[]): Schedule[] {
  const known = new Set(stepsIn(usual).map(byShapeAndNature));
  const repeated = varied.filter(({ schedule }) =>
    schedule.faults.some(({ times, lastsMs }) => times ?? lastsMs),
  );
  const steps = stepsIn(repeated).filter((step) => !known.has(byShapeAndNature(step)));
  const blows: FaultKind[] = ['fail', 'crash-before', 'crash-after'];
  return strike(firstOfEach(steps, byShapeAndNature), {
    statement: blows,
    autocommit: [...blows, 'commit-unknown'],
    commit: [...blows, 'commit-unknown'],
    call: ['refuse', 'lose-reply', 'crash-before', 'crash-after'],
  });
}

/** Each provider in turn refuses a crowd for ever. Behind it comes one who needs a second try. */
function stuckWork({ runs: [first], subject }: Outset): Schedule[] {
  const operations = callsOf(first);

  const victim = {
    kind: 'lose-reply',
    occurrence: 1,
    subject: subject(STUCK_REQUESTS + 1),
  } as const;
  return firstOfEach(operations, providerOf).map((operation) => ({
    ...first.schedule,
    variation: 'stuck',
    provider: providerOf(operation),
    faults: [{ ...victim, operation }],
  }));
}

/** The same for each call that is made only to undo a subject, in a base where none can succeed. */
function stuckUndoing({ bases, runs }: Outset): Schedule[] {
  const doomed = runs.find(({ schedule }) => bases[schedule.base]?.chaos === 'db-fail');
  const usual = callsOf(runs[0]);
  if (!doomed) return [];
  return callsOf(doomed)
    .filter((operation) => !usual.includes(operation))
    .map((operation) => ({ ...doomed.schedule, variation: 'stuck', provider: operation }));
}

/** A call of the first subject lands after hundreds of others have come and gone. */
function lateAfterBacklog({ runs: [first] }: Outset): Schedule[] {
  const late = strike(firstOfEach(stepsIn([first]), byOperation), { call: ['late'] });
  return late.map((schedule) => ({ ...schedule, variation: 'backlog' }));
}

function longTimes({ bases, runs }: Outset, steps: Step[]): Schedule[] {
  const schedules = runs.map(({ schedule }) => schedule);
  const kindOfCaller = ({ base }: Schedule): string =>
    `${(bases[base]?.resend ?? 'never') === 'never'} ${bases[base]?.declined?.length}`;
  const late = strike(firstOfEach(steps, byOperation), { call: ['late'] });
  return [
    { ...runs[0].schedule, variation: 'long-watch' },
    ...[...firstOfEach(schedules, kindOfCaller), ...late].map((schedule): Schedule => {
      return { ...schedule, variation: 'much-later' };
    }),
  ];
}

/** Requests that are timed so that each of their effects falls on each step of each job. */
function meetings({ schedule, moments }: Explored, jobs: number[]): Schedule[] {
  const arrivals = new Set(jobs.flatMap((job) => moments?.effects.map((it) => job - it) ?? []));
  const offsets = Array.from({ length: 2 * NEAR_MS + 1 }, (_, index) => index - NEAR_MS);
  return [...arrivals].flatMap((at): Schedule[] => [
    ...offsets.map((offset) => ({ ...schedule, at: Math.max(0, at + offset) })),
    { ...schedule, variation: 'burst', at: Math.max(0, at - BURST_LEAD_MS) },
  ]);
}

/** Each step of the code once, and once more under a caller who keeps sending. */
function distinctSteps({ bases, runs }: Outset): Step[] {
  const persistent = runs.filter(({ schedule }) => bases[schedule.base]?.resend === 'until-final');
  const steps = [runs, persistent.slice(0, 1)].flatMap((it) => firstOfEach(stepsIn(it), byShape));
  return firstOfEach(steps, (step) => `${step.schedule.base} ${byShape(step)}`);
}

/** A base with settings may start from other rows and ledgers, on which the same step does other work. */
export function stepsOnOtherData({ bases, runs }: Outset): Step[] {
  const others = runs.filter(({ schedule }) => bases[schedule.base]?.settings);
  return firstOfEach(stepsIn(others), byOperation);
}
