import { DEFAULT_SCENARIO, type Fault, type FaultKind } from '../record/scenario.ts';
import { contended, databaseOutages } from './contended.ts';
import { laterSubjects } from './later-subjects.ts';
import { basesOnOddData, oddDataAndErrors } from './odd-data.ts';
import { crashesInSpells, crowdsAfterFaults, earlyFaults } from './recoveries.ts';
import { repeatsMidway } from './repeats.ts';
import type { Schedule } from './schedule.ts';
import { otherSpellEnds } from './spell-ends.ts';
import {
  AFTER_EACH_EFFECT,
  AMONG_OTHERS,
  byOperation,
  byShape,
  byShapeAndNature,
  callsOf,
  ERRORS,
  firstOfEach,
  type Kinds,
  lasting,
  providerOf,
  STOPS,
  type Step,
  stepsIn,
  strike,
  vary,
} from './steps.ts';
import type { Explored } from './tasks.ts';
import { AFTERMATH_MS, BACKLOG_REQUESTS, type Variation } from './variations.ts';
import { type Outset, SPELL_MS, stepsOnOtherData } from './varied.ts';

// The schedules in which two stresses meet: a load, slow calls, a lasting fault, a crash, a long time.

/** Enough to work off a backlog one slow call at a time, so that no design fails for being slow. */
const COMBINED_TIME_MS = 7_200_000;

const HOUR_MS = 3_600_000;
/** A run that begins so long before begins on a Thursday at 18:00 or 09:00, or at noon on a Sunday. */
const HOURS_TO_NEW_YEAR = [6, 15, 108];
const EACH_HOUR = Array.from({ length: 24 }, (_, index) => index + 1);
/** Two and three are among the variations. */
const FAILURES_IN_A_ROW = [4, 5, 6, 7, 8, 9];
const SHORT_SPELL_MS = 60_000;
const SPELLS: Kinds = { ...AFTER_EACH_EFFECT('fail'), statement: ['fail'], call: ['refuse'] };

/** Each base under the callers, data and crowds of the others. No fault is added, so they run early. */
export function crossedBases({ bases, runs }: Outset): Schedule[] {
  const all = schedulesOf(runs);
  const declined = all.filter(({ base }) => bases[base]?.declined?.length).slice(0, 1);
  const crowds = vary(all, 'crowd');
  const { requests } = DEFAULT_SCENARIO;
  const regulars: Schedule = { ...runs[0].schedule, variation: 'rush', requests };
  return [
    ...(['repeat', 'double-click'] as const).flatMap((it) => vary(all, it)),
    ...basesOnOddData(all, declined),
    ...vary([runs[0].schedule], 'regular'),
    ...vary([runs[0].schedule], 'invalid-request'),
    { ...runs[0].schedule, variation: 'rush', overlay: 'invalid-request', instances: 1 },
    ...vary(declined, 'declines'),
    ...vary(declined, 'shared-declines'),
    ...vary(declined.length > 0 ? all : [], 'soft-declines'),
    ...vary(all, 'stream'),
    ...vary([runs[0].schedule], 'aftermath'),
    ...HOURS_TO_NEW_YEAR.flatMap((hours) =>
      all.map((it) => ({ ...it, midnight: hours * HOUR_MS })),
    ),
    ...EACH_HOUR.map((hours) => ({ ...runs[0].schedule, midnight: hours * HOUR_MS })),
    ...withLongerTime([
      ...crowds.slice(1),
      ...crowds.map((schedule): Schedule => ({ ...schedule, overlay: 'slow-calls' })),
      regulars,
      { ...regulars, overlay: 'odd-data' },
    ]),
  ];
}

/** `varied` are the runs of `variedSchedules`, and `crossed` those of `crossedBases`. */
export function combinedSchedules(
  outset: Outset,
  singles: Explored[],
  varied: Explored[],
  crossed: Explored[],
): Schedule[] {
  const under = (variation: Variation): Explored[] =>
    varied.filter(
      ({ schedule: it }) =>
        it.variation === variation && !it.instances && !it.jitter && it.faults.length === 0,
    );
  return [
    ...oddDataAndErrors(outset),
    ...refusedOnOtherData(outset),
    ...lasting(strike(stepsOnOtherData(outset), ERRORS), { lastsMs: SPELL_MS }),
    ...otherStops(outset, singles),
    ...hourByHour(varied),
    ...vary(schedulesOf(under('much-later')), 'old-process'),
    ...(under('much-later').length > 0 ? earlyFaults(outset) : []),
    ...repeatsMidway(outset, under('slow-calls')),
    ...contended(outset, [...singles, ...varied]),
    ...afterAQuietTime(crossed),
    ...laterSubjects(outset, singles, varied),
    ...withLongerTime([
      ...rareSteps([...outset.runs, ...singles], [...crossed, ...varied]),
      ...faultsThatEnd(outset),
      ...otherSpellEnds(varied),
      ...(under('crowd').length > 0 ? crowdsAfterFaults(outset) : []),
      ...vary(schedulesOf(under('slow-calls')), 'slowdown'),
      ...slowAndStruck(under('slow-calls')),
      ...otherBasesAmongOthers(under('rush')),
      ...twoSpells(outset),
      ...restartsInOutages(varied),
      ...crashesInSpells(varied),
      ...refusalsAfterLostReplies(singles),
      ...lastTries(outset),
      ...databaseOutages(outset),
      ...struckCrowds(under('crowd')),
      ...backlogs(outset),
      ...stuckAndCrashed(varied),
    ]),
  ];
}

function schedulesOf(runs: Explored[]): Schedule[] {
  return runs.map(({ schedule }) => schedule);
}

function withLongerTime(schedules: Schedule[]): Schedule[] {
  return schedules.map((schedule) => ({ ...schedule, withinMs: COMBINED_TIME_MS }));
}

/**
 * Work may wait for a provider that it could do without. Only such providers are refused: a broker
 * that never takes an ack makes a right saga's messages multiply until its run is cut short.
 */
function refusedOnOtherData(outset: Outset): Schedule[] {
  const steps = stepsOnOtherData(outset).filter(({ target }) =>
    outset.dispensable?.includes(providerOf(target.operation)),
  );
  return lasting(strike(steps, { call: ['refuse'] }), { occurrence: 'every' });
}

/** At the steps of the later bases, and at those that follow a refusal. */
function otherStops({ runs: [first, ...others] }: Outset, singles: Explored[]): Schedule[] {
  if (!first.canStop) return [];
  const refused = singles.filter(({ schedule }) => schedule.faults[0]?.kind === 'refuse');
  return strike([...stepsIn(others), ...firstOfEach(stepsIn(refused), byShapeAndNature)], STOPS);
}

/** The first fault meets a process that has worked well, and has then long been idle. */
function afterAQuietTime(crossed: Explored[]): Schedule[] {
  const runs = crossed.filter(({ schedule }) => schedule.variation === 'aftermath');
  const later = stepsIn(runs).filter(({ target }) => target.at >= AFTERMATH_MS);
  return strike(firstOfEach(later, byShapeAndNature), ERRORS);
}

/** A fault at the steps that the code takes only under some load, on some data, or at some hour. */
function rareSteps(usual: Explored[], unusual: Explored[]): Schedule[] {
  const known = new Set(stepsIn(usual).map(byShapeAndNature));
  const faultless = unusual.filter(({ schedule }) => schedule.faults.length === 0);
  const rare = stepsIn(faultless).filter((step) => !known.has(byShapeAndNature(step)));
  // Not by shape, of which a statement that is built for each batch has any number.
  const sorts = firstOfEach(rare, ({ target }) => `${target.nature} ${target.operation}`);
  return strike(sorts, AMONG_OTHERS);
}

/** What ages by the runs of a job, and not by the date, needs those runs to happen. */
function hourByHour(varied: Explored[]): Schedule[] {
  return varied
    .filter(({ schedule }) => schedule.variation === 'much-later')
    .map(({ schedule }) => ({ ...schedule, overlay: 'hourly' }));
}

/** Subjects keep coming through a fault and after it, when it no longer excuses anything. */
function faultsThatEnd({ runs: [first] }: Outset): Schedule[] {
  const operations = firstOfEach(stepsIn([first]), byOperation);
  const spells = strike(operations, { ...SPELLS, call: ['refuse', 'lose-request'] });
  const steady = vary(lasting(spells, { lastsMs: SPELL_MS }), 'steady');
  // Where others succeed meanwhile, it looks as if the one that fails were itself to blame.
  const forOne = strike(operations, {
    statement: ['fail'],
    autocommit: ['fail'],
    call: ['refuse'],
  });
  return [
    ...vary(lasting(strike(operations, SPELLS), { lastsMs: SHORT_SPELL_MS }), 'stream'),
    ...steady,
    ...steady.map((it): Schedule => ({ ...it, overlay: 'shared-rows' })),
    ...vary(lasting(forOne, { lastsMs: SPELL_MS, sameValues: true }), 'steady'),
  ];
}

/** A recovery meets the calls of other subjects while they are still on their way. */
function slowAndStruck(runs: Explored[]): Schedule[] {
  const steps = firstOfEach(stepsIn(runs), byShapeAndNature);
  return [
    ...strike(steps, AMONG_OTHERS),
    ...lasting(strike(steps, { call: ERRORS.call }), { lastsMs: SPELL_MS }),
  ];
}

/** The steps that only a later base takes, such as those after a decline, among other subjects. */
function otherBasesAmongOthers([first, ...others]: Explored[]): Schedule[] {
  const known = new Set(stepsIn(first ? [first] : []).map(byShape));
  const steps = stepsIn(others).filter((step) => !known.has(byShape(step)));
  return strike(firstOfEach(steps, byShape), AMONG_OTHERS);
}

/** While one call is refused, each other operation fails for long too, or the power goes. */
function twoSpells({ runs: [first] }: Outset): Schedule[] {
  const operations = firstOfEach(stepsIn([first]), byOperation);
  const outages = lasting(strike(operations, { call: ['refuse'] }), { lastsMs: SPELL_MS });
  return outages.flatMap((outage) => {
    const operation = outage.faults[0]?.operation as string;
    const others = operations
      .filter(({ target }) => target.operation !== operation)
      .map(({ target }) => ({ schedule: outage, target }));
    const faults: Fault[] = [
      { kind: 'outage', operation, occurrence: 1 },
      { kind: 'power-cut', operation, occurrence: 3 },
    ];
    return [...lasting(strike(others, SPELLS), { lastsMs: SPELL_MS }), { ...outage, faults }];
  });
}

/** A deploy or a crash comes when the tries of a refused call are half spent. */
function restartsInOutages(varied: Explored[]): Schedule[] {
  const isOutage = ({ kind, lastsMs }: Fault): boolean => kind === 'refuse' && lastsMs === SPELL_MS;
  const outages = varied.filter(({ schedule }) => schedule.faults.some(isOutage));
  return outages.flatMap((run) => {
    const kinds: FaultKind[] = run.canStop ? ['stop', 'crash-after'] : ['crash-after'];
    return strike(halfwaySteps([run]), { autocommit: kinds, commit: kinds });
  });
}

/** A call has taken effect, and many tries to learn so are refused. */
function refusalsAfterLostReplies(singles: Explored[]): Schedule[] {
  const lost = singles.filter(({ schedule }) => schedule.faults[0]?.kind === 'lose-reply');
  const byBothOperations = ({ schedule, target }: Step): string =>
    `${schedule.faults[0]?.operation} ${target.operation}`;
  const steps = firstOfEach(stepsIn(lost), byBothOperations);
  const refused = strike(steps, { call: ['refuse'] });
  return [
    ...FAILURES_IN_A_ROW.flatMap((times) => lasting(refused, { times })),
    ...strike(steps, { call: ['outage'] }),
  ];
}

/** A loop may do something else on its last try, which shows only if that very try succeeds. */
function lastTries({ runs: [first] }: Outset): Schedule[] {
  const once = strike(firstOfEach(stepsIn([first]), byOperation), SPELLS);
  return FAILURES_IN_A_ROW.flatMap((times) => lasting(once, { times }));
}

function struckCrowds(runs: Explored[]): Schedule[] {
  const halfway = halfwaySteps(runs);
  return [
    ...strike(halfway, { ...AFTER_EACH_EFFECT('crash-after'), statement: ['stall-after'] }),
    ...strike(halfway, { call: ['stall-after', 'stop'] }),
    ...lasting(strike(halfway, SPELLS), { lastsMs: SPELL_MS }),
    ...lasting(strike(halfway, { call: ['lose-reply'] }), { lastsMs: SPELL_MS }),
  ];
}

/** The middle use of each operation, when some subjects are past it and others have yet to come. */
function halfwaySteps(runs: Explored[]): Step[] {
  const steps = stepsIn(runs);
  return firstOfEach(steps, byOperation).map((first) => {
    const uses = steps.filter((step) => byOperation(step) === byOperation(first));
    return uses[Math.floor(uses.length / 2)] as Step;
  });
}

function backlogs({ runs: [first] }: Outset): Schedule[] {
  const backlog: Schedule = { ...first.schedule, variation: 'backlog' };
  const struck = (kind: FaultKind, operation: string, occurrence: number): Schedule => ({
    ...backlog,
    faults: [{ kind, operation, occurrence }],
  });
  return [
    { ...backlog, overlay: 'slow-calls' },
    { ...backlog, overlay: 'much-later' },
    ...firstOfEach(callsOf(first), providerOf).flatMap((operation): Schedule[] => [
      struck('outage', operation, 1),
      { ...struck('late', operation, 1), overlay: 'much-later' },
      struck('power-cut', operation, BACKLOG_REQUESTS / 2),
    ]),
  ];
}

/** The subject behind the stuck ones meets a crash, so that no retry in memory can save it. */
function stuckAndCrashed(varied: Explored[]): Schedule[] {
  return schedulesOf(varied)
    .filter(({ variation, faults }) => variation === 'stuck' && faults.length > 0)
    .map((it) => ({ ...it, faults: it.faults.map((one) => ({ ...one, kind: 'crash-before' })) }));
}
