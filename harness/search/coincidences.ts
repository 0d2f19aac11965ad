import { PROVIDER_TIMEOUT_MS, providerOf } from '../record/provider.ts';
import { type Fault, type FaultKind, LONG_TIME_MS } from '../record/scenario.ts';
import { settingOf } from './dimensions.ts';
import { FOR_EVER, inARow, TEN_MINUTES } from './extents.ts';
import { formatSchedule, type Schedule } from './schedule.ts';
import { JOBS_FROM_MS, oneOfEach, type Use } from './shapes.ts';
import { type Space, sortOfBase } from './space.ts';
import { byOperation, byShape, type Step, stepsIn, strike } from './steps.ts';
import type { Target } from './targets.ts';
import type { Explored } from './trial.ts';

/** A step, with the fault before it, and the times at which an idle service's jobs run. */
type Place = Target & { space: Space; base: string; first?: Fault; jobs: number[] };

interface Coincidence {
  /** The runs that it builds on, by their schedule without its base. */
  after: RegExp;
  at?(place: Place): unknown;
  /** Only these of a run's steps. Default: the first of each shape, or after a fault of each operation. */
  uses?: Use[];
  /** Each of these settings is added in turn, and each of these faults. */
  words?(place: Place): string[];
  kinds?: FaultKind[] | 'the same';
  lengths?: Partial<Fault>[];
}

const NEAR_MS = [-3, -2, -1, 0, 1, 2, 3];
const isEarly = ({ at }: Place): boolean => at < TEN_MINUTES.lastsMs;

/** What must come together in a way that no rule reaches. A new row needs an old one to go. */
export const COINCIDENCES: Record<string, Coincidence> = {
  'midnight falls between one try of a step and the next': {
    after: /^$/,
    words: ({ at }) => [`midnight:${at + 1}`],
    kinds: ['crash-after', 'crash-during', 'lose-reply'],
  },
  'a copy of a request comes at a step of the first': {
    after: /^$/,
    at: ({ at }) => at > 0 && at < PROVIDER_TIMEOUT_MS,
    words: ({ at }) => [`apart:${at}`, `apart:${at}+instances:2`],
  },
  'a request commits just as a job takes a step': {
    after: /^$/,
    at: ({ at, nature, space, base }) =>
      base === Object.keys(space.bases)[0] && nature !== 'statement' && at < JOBS_FROM_MS,
    words: ({ at, jobs }) => jobs.flatMap((job) => NEAR_MS.map((near) => `at:${job - at + near}`)),
  },
  'work that needs no answer from a provider waits for it, on other rows': {
    after: /^$/,
    at: ({ operation, space }) => space.dispensable?.includes(providerOf(operation)),
    kinds: ['refuse'],
    lengths: [FOR_EVER],
  },
  'a call has taken effect, and many tries to learn so are refused': {
    after: /^lose-reply:[\w.]+:\d+$/,
    kinds: ['refuse'],
    lengths: [...inARow(4, 5, 6, 7, 8, 9), TEN_MINUTES],
  },
  'a process ends while it is working around a long fault': {
    after: /^(?:fail|refuse):[\w.]+:\d+x10m$/,
    at: (place) => isEarly(place) && place.nature !== 'statement',
    uses: ['middle', 'last'],
    kinds: ['crash-after', 'crash-during', 'stop', 'power-cut'],
  },
  'an operation fails in a young process, and again when that is old': {
    after: /^old-process\+/,
    at: ({ at, operation, first }) => at > LONG_TIME_MS && operation === first?.operation,
    kinds: 'the same',
  },
  'a new process inherits a subject that can never finish': {
    after: /^aftermath.*refuse:.*:every/,
    at: isEarly,
    kinds: ['crash-after'],
  },
  'a call can never finish, and nor can its undoing': {
    after: /^aftermath.*lose-reply:.*:every/,
    at: (it) => isEarly(it) && providerOf(it.operation) === providerOf(`${it.first?.operation}`),
    kinds: ['refuse'],
    lengths: [FOR_EVER],
  },
  'a call lands long after a busy day': {
    after: /^backlog.*late:/,
    uses: ['last'],
    words: () => ['much-later'],
  },
};

export function coincidences(space: Space, runs: Explored[]): Schedule[] {
  const jobs = runs.find((run) => run.jobs)?.jobs ?? [];
  const placeOf = ({ schedule: { base, faults }, target }: Step): Place => ({
    ...target,
    space,
    base,
    jobs,
    first: faults[0],
  });
  const texts = runs.map(({ schedule }) => formatSchedule({ ...schedule, base: '' }).slice(1));
  return Object.values(COINCIDENCES).flatMap((row) => {
    const keyOf = (step: Step): string => {
      const {
        base,
        faults: [first],
      } = step.schedule;
      if (!first) return `${sortOfBase(space, base)} ${byShape(step)}`;
      return `${first.kind} ${first.operation} ${row.uses ? '' : byOperation(step)}`;
    };
    const parents = runs.filter((_, index) => row.after.test(texts[index] as string));
    const steps = stepsIn(parents).filter((step) => row.at?.(placeOf(step)) ?? !row.at);
    const chosen = (row.uses ?? ['first']).flatMap((use) => oneOfEach(steps, keyOf, use));
    return chosen.flatMap((step) => schedulesOf(row, step, placeOf(step)));
  });
}

function schedulesOf(
  { words, kinds, lengths }: Coincidence,
  { schedule, target }: Step,
  place: Place,
): Schedule[] {
  const { kind, subject } = place.first ?? {};
  // A second fault that lasts spares the subjects that the first one spares.
  const scoped = lengths?.map((it) => (subject ? { ...it, subject } : it));
  const added = words?.(place).map((it) => settingOf(...it.split('+'))) ?? [{}];
  return added.flatMap((it) => {
    const varied = { ...schedule, setting: { ...schedule.setting, ...it } };
    return kinds
      ? strike(
          [{ schedule: varied, target }],
          kinds === 'the same' ? [kind as FaultKind] : kinds,
          scoped,
        )
      : varied;
  });
}
