import { providerOf } from '../record/provider.ts';
import { ALL_FAULTS, CONTENTION_FAULTS, type Fault, SHUTDOWN_FAULTS } from '../record/scenario.ts';
import { coveringArray } from './covering-array.ts';
import { DIMENSIONS, FEW_REQUESTS, type ValueName, valueIn } from './dimensions.ts';
import { EXTENTS, type ExtentName, LOSSES } from './extents.ts';
import { formatSchedule, isPlain, type Schedule } from './schedule.ts';
import { oneOfEach } from './shapes.ts';
import { type Space, settingFor, sortOfBase } from './space.ts';
import { byOperation, byShape, type Kinds, type Step, stepsIn, strike } from './steps.ts';
import { faultsAt } from './targets.ts';
import type { Explored } from './trial.ts';

// The rules by which schedules are made from runs that have passed. docs/search.md states them.

type Key = (step: Step) => string;

/** One fault for each way in which a step can go wrong. */
const AT_STATEMENTS: Kinds = ['fail', 'commit-unknown', 'crash-after', 'stall-before'];
const AT_CALLS: Kinds = [...LOSSES, 'slow', 'crash-during', 'webhook-twice', 'webhook-late'];
const PRINCIPAL_FAULTS: Kinds = [...AT_STATEMENTS, ...AT_CALLS, 'lose-answer'];
/** Of the numbers of one value. The first base has them all. */
const MAX_ON_OTHER_BASES = 6;
/** Past this, a run is struck only once at each provider. */
const MANY_REQUESTS = 150;
const MAX_TIMES = 300;

/** Rule 1: every fault at every step, the plainest kinds first. */
export function everyFault({ schedule, targets }: Explored): Schedule[] {
  const ranking: Kinds = ALL_FAULTS;
  return targets
    .flatMap(faultsAt)
    .sort((a, b) => ranking.indexOf(a.kind) - ranking.indexOf(b.kind))
    .map((fault) => ({ ...schedule, faults: [...schedule.faults, fault] }));
}

/** Rule 2: each value alone, on each base. */
export function eachValue(space: Space, bases: Explored[]): Schedule[] {
  return loadsLast(space).flatMap((name) => {
    const runs = valueIn(name).isCostly ? bases.slice(0, 1) : bases;
    return runs.flatMap((run) => alone(space, name, run, bases[0]));
  });
}

/** Their runs are long, and their stories are harder to follow. */
function loadsLast({ values }: Space): ValueName[] {
  return values.toSorted((a, b) => +(a in DIMENSIONS.arrivals) - +(b in DIMENSIONS.arrivals));
}

function alone(space: Space, name: ValueName, run: Explored, first = run): Schedule[] {
  const choices = name === 'stuck' ? obstaclesIn(space, run, first) : valueIn(name).numbers;
  const stride = run === first ? 1 : Math.ceil(Number(choices?.length) / MAX_ON_OTHER_BASES);
  const words = choices?.flatMap((it, index) => (index % stride ? [] : `${name}:${it}`)) ?? [name];
  return words.map((word) => ({ ...run.schedule, setting: settingFor(space, [word]) }));
}

/** Each provider; and in a base where no subject can succeed, each call that only undoes one. */
function obstaclesIn({ bases }: Space, run: Explored, first: Explored): string[] {
  const [usual, own] = [callsIn(first).map(byOperation), callsIn(run).map(byOperation)];
  if (run === first) return [...new Set(usual.map(providerOf))];
  const isDoomed = bases[run.schedule.base]?.chaos === 'db-fail';
  return isDoomed ? [...new Set(own)].filter((it) => !usual.includes(it)) : [];
}

function callsIn(run: Explored): Step[] {
  return stepsIn([run]).filter(({ target }) => target.nature === 'call');
}

/** The words that go into pairs and random points, by dimension. */
export function pairedWords({ values }: Space): string[][] {
  return Object.values(DIMENSIONS).map((dimension) =>
    values
      .filter((name) => name in dimension && valueIn(name).pairs !== 'none')
      .map((name) => [name, ...(valueIn(name).numbers?.slice(0, 1) ?? [])].join(':')),
  );
}

/** Rule 2: each pair of values, on the first base. Those that mask have an array of their own. */
export function eachPair(space: Space): Schedule[] {
  const masks = (word: string): boolean => valueIn(word).pairs === 'masks';
  const paired = pairedWords(space);
  const others = paired.map((words) => words.filter((it) => !masks(it)));
  const cheap = others.map((words) => words.filter((it) => !valueIn(it).isCostly));
  const masked = coveringArray([paired.flat().filter(masks), ...cheap]);
  const rows = [...coveringArray(others), ...masked.map((row) => row.toReversed())];
  const [base = ''] = Object.keys(space.bases);
  return rows.map((row) => ({ base, setting: settingFor(space, row), faults: [] }));
}

/** Rule 2: each extent of a fault, at the steps of the bases. */
export function eachExtent(space: Space, bases: Explored[]): Schedule[] {
  const byBase: Key = (step) => `${sortOfBase(space, step.schedule.base)} ${byOperation(step)}`;
  const each = (keyOf: Key, ...names: ExtentName[]): Schedule[] =>
    names.flatMap((name) => extend(space, stepsIn(bases), name, keyOf));
  return [
    ...each(byShape, 'twice', 'thrice'),
    ...each(byBase, 'ten-minutes'),
    ...each(byOperation, 'up-to-nine', 'database-down', 'an-hour', 'for-ever'),
  ];
}

/** Rule 2: each value with the faults that it meets. The larger a load, the fewer places are struck. */
export function faultsUnderValues(space: Space, first: Explored, varied: Explored[]): Schedule[] {
  const byText = new Map(varied.map((run) => [formatSchedule(run.schedule), run]));
  return loadsLast(space).flatMap((name) => {
    const runs = alone(space, name, first).flatMap((it) => byText.get(formatSchedule(it)) ?? []);
    return runs.flatMap((run) => (valueIn(name).meets ?? []).flatMap((it) => meet(space, run, it)));
  });
}

function meet(space: Space, run: Explored, extent: ExtentName): Schedule[] {
  const { requests = 1, schedule } = run;
  const isFine = requests <= FEW_REQUESTS && !EXTENTS[extent].lengths;
  if (requests <= MANY_REQUESTS)
    return extend(space, stepsIn([run]), extent, isFine ? byShape : byOperation);
  const byProvider: Key = ({ target }) => providerOf(target.operation);
  const [, stuck] = schedule.setting.arrivals?.split(':') ?? [];
  const calls = callsIn(run).filter((it) => !stuck || byProvider(it) === stuck);
  return extend(space, calls, extent, byProvider);
}

function extend(space: Space, steps: Step[], name: ExtentName, keyOf: Key): Schedule[] {
  const { kinds, lengths = [{}], use, subject, isEveryWrite } = EXTENTS[name];
  const scope = subject ? { occurrence: 1, subject: space.subject(subject) } : {};
  const scoped = lengths.map((it) => ({ ...scope, ...it }));
  const chosen = oneOfEach(steps, keyOf, use);
  return strike(isEveryWrite ? chosen.flatMap(asWrite) : chosen, kinds, scoped);
}

/** For `deep`: a long fault ends after each of its strikes, so that each caller is once the first to get through. */
export function eachLength(runs: Explored[]): Schedule[] {
  return runs.flatMap(({ schedule, strikes = 0 }) => {
    const [fault] = schedule.faults;
    const counts = Array.from({ length: Math.min(strikes, MAX_TIMES) }, (_, it) => it + 1);
    return counts.slice(1).map((times) => ({
      ...schedule,
      faults: [{ ...(fault as Fault), lastsMs: undefined, times }],
    }));
  });
}

function asWrite({ schedule, target }: Step): Step | [] {
  const occurrence = target.write;
  return occurrence ? { schedule, target: { ...target, operation: 'write', occurrence } } : [];
}

/** Rule 3: a second fault at each step that a first fault brings about, or puts in a new situation. */
export function recoveries(bases: Explored[], singles: Explored[]): Schedule[] {
  const bySituation: Key = ({ target }) => `${target.shape}\n${target.situation}`;
  return strike(newSteps(singles, bases, bySituation), PRINCIPAL_FAULTS);
}

/** Rule 3: a fault at each step that only some value or extent brings about. */
export function rareSteps(usual: Explored[], varied: Explored[]): Schedule[] {
  // A statement that is built for each batch has any number of shapes.
  const bySort: Key = (step) => (isPlain(step.schedule) ? byShape(step) : byOperation(step));
  return strike(oneOfEach(newSteps(varied, usual, byShape), bySort), PRINCIPAL_FAULTS);
}

function newSteps(runs: Explored[], known: Explored[], keyOf: Key): Step[] {
  const keys = new Set(stepsIn(known).map(keyOf));
  return oneOfEach(stepsIn(runs), keyOf).filter((step) => !keys.has(keyOf(step)));
}

/** Rule 3: a shutdown, and another user of the database, meet each step of the code once. */
export function oncePerStep(space: Space, runs: Explored[]): Schedule[] {
  const steps = stepsIn(runs.filter(({ schedule }) => isPlain(schedule)));
  const byPurpose: Key = (step) => {
    const { settings, declined } = space.bases[step.schedule.base] ?? {};
    return `${JSON.stringify([settings, declined, step.target.isRetry])} ${byShape(step)}`;
  };
  const shutdowns = SHUTDOWN_FAULTS.filter((kind) => kind !== 'stop' || runs[0]?.canStop);
  return [
    ...strike(oneOfEach(steps, byPurpose), shutdowns),
    ...strike(oneOfEach(steps, byShape), CONTENTION_FAULTS),
  ];
}
