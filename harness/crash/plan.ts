import { ALL_FAULTS, type Fault, IN_TIME_MS, type Scenario } from '../record/scenario.ts';
import type { Bases, Schedule } from '../search/schedule.ts';
import { OTHER_PAIRS, type SearchPlan } from '../search/search.ts';
import type { Definition } from './crash-file.ts';
import { SUBJECT } from './workload.ts';

export interface Depth {
  /** Single faults only. */
  quick?: boolean;
  /** Every pair, and then random schedules for this long. */
  deep?: SearchPlan['budget'];
}

type Reach = Pick<Definition, 'providers' | 'instances' | 'longOutages'>;

const LATENCY_MS = 200;
/** Three hours from the usual start, so that the dates in a test keep their meaning. */
const NEW_YEAR = 2026;
const UNEVEN_TIMINGS = [1, 2, 3, 4, 5, 6];

/** One for each scenario, under a name that needs no quoting in a shell. */
export function basesOf({
  scenarios,
  instances = 1,
  withinMs = IN_TIME_MS,
}: Pick<Definition, 'instances' | 'withinMs'> & { scenarios: object }): Bases {
  const bases: Bases = Object.create(null);
  for (const [index, scenario] of Object.keys(scenarios).entries()) {
    const word = scenario.replace(/[^\p{L}\d_]+/gu, '-').replace(/^-|-$/g, '') || 'scenario';
    const base = {
      instances,
      withinMs,
      delay: LATENCY_MS,
      newYear: NEW_YEAR,
      settings: { scenario },
    };
    bases[word in bases ? `${word}-${index + 1}` : word] = base;
  }
  return bases;
}

/** Laid over a scenario of a lesson's check. */
export interface CrashSettings {
  /** The path of a service to run in place of the learner's. */
  service?: string;
  /** Judge by the learner's rules, in place of the solution's. */
  hasLearnersRules?: boolean;
  /** Break no rule, so that the run goes on to its end. */
  isUnjudged?: boolean;
}

/** What a check passes to `run`, for one of the crash test's scenarios. */
export function crashScenario(
  scenario: string,
  faults: Fault[] = [],
  settings: CrashSettings = {},
): Partial<Scenario> {
  const [base] = Object.values(basesOf({ scenarios: { [scenario]: true } }));
  return { ...base, requests: 1, faults, settings: { scenario, ...settings } };
}

export function planOf(test: Reach, bases: Bases, { quick, deep }: Depth): SearchPlan {
  const mayLoseWebhooks = Object.values(test.providers).some((it) => it.mayLoseWebhooks);
  // To a client with a socket, a lost commit is a connection that drops before it.
  const kinds = ALL_FAULTS.filter(
    (kind) => kind !== 'commit-lost' && (kind !== 'webhook-lost' || mayLoseWebhooks),
  );
  const singles = { bases, from: Object.keys(bases), kinds, isLoadFixed: true };
  if (quick) return singles;

  // The scenarios say what is sent, so the lessons' variations of load have no place here.
  const suits = ({ variation, faults }: Schedule): boolean => {
    const isLong =
      variation === 'long-watch' ||
      faults.some((it) => it.lastsMs || it.occurrence === 'every' || it.kind === 'power-cut');
    return isLong ? !!test.longOutages && (!variation || faults.length === 0) : !variation;
  };
  const adapt = (schedules: Schedule[], round: number): Schedule[] => [
    ...(round === 1 ? otherTimings(test, bases) : []),
    ...schedules.filter(suits),
  ];
  return {
    ...singles,
    vary: { subject: () => SUBJECT, except: [], adapt },
    otherPairs: deep ? Infinity : OTHER_PAIRS,
    budget: deep,
  };
}

/** The faults that a search leaves out, each with the word that decides it. */
export function faultsOff(test: Reach, { quick }: Depth): string[] {
  return [
    ...(quick ? ['pairs, repeated faults and other timings (quick)'] : []),
    ...(test.instances === 1 ? ['a second instance (instances: 1)'] : []),
    ...(test.longOutages && !quick ? [] : ['faults that last an hour or for ever (longOutages)']),
    ...Object.values(test.providers).flatMap((it) => it.faultsOff ?? []),
  ];
}

/** With no fault: requests that go side by side meet at other steps, and in two instances. */
function otherTimings(test: Reach, bases: Bases): Schedule[] {
  return Object.entries(bases).flatMap(([base, { instances }]) => {
    const timings = [undefined, ...UNEVEN_TIMINGS].map((jitter) => ({ base, jitter, faults: [] }));
    const mayDouble = instances === 1 && test.instances === undefined;
    return [
      ...timings.slice(1),
      ...(mayDouble ? timings.map((it) => ({ ...it, instances: 2 })) : []),
    ];
  });
}
