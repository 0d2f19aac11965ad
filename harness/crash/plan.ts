import { ALL_FAULTS, type Fault, IN_TIME_MS, type Scenario } from '../record/scenario.ts';
import type { ValueName } from '../search/dimensions.ts';
import type { Bases } from '../search/schedule.ts';
import type { SearchPlan } from '../search/search.ts';
import type { Space } from '../search/space.ts';
import type { Definition } from './crash-file.ts';
import { SUBJECT } from './workload.ts';

export type Depth = Pick<SearchPlan, 'quick' | 'deep'>;

type Reach = Pick<Definition, 'providers' | 'instances' | 'longOutages'>;

const LATENCY_MS = 200;
/** Three hours from the usual start, so that the dates in a test keep their meaning. */
const NEW_YEAR = 2026;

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

/** The scenarios say what is sent and the providers how they answer, so those dimensions are pinned. */
export function spaceOf(test: Reach, bases: Bases): Space {
  const mayLoseWebhooks = Object.values(test.providers).some((it) => it.mayLoseWebhooks);
  const values: ValueName[] = ['requests', 'at', 'jitter', 'midnight', 'seed'];
  if (test.instances === undefined) values.push('instances');
  if (test.longOutages) values.push('long-watch');
  return {
    bases,
    // To a client with a socket, a lost commit is a connection that drops before it.
    kinds: ALL_FAULTS.filter(
      (kind) => kind !== 'commit-lost' && (kind !== 'webhook-lost' || mayLoseWebhooks),
    ),
    values,
    hasLongFaults: !!test.longOutages,
    subject: () => SUBJECT,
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
