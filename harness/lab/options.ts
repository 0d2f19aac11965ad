import { count } from '../analysis/format.ts';
import { type Lesson, labScenario } from '../grader/lesson.ts';
import type { Chaos, Scenario } from '../record/scenario.ts';
import { CODE_OPTIONS } from '../terminal/lesson-choice.ts';
import {
  badOption,
  duration,
  flag,
  flagOrText,
  integer,
  oneOf,
  type Parsed,
  type Parser,
} from '../terminal/options.ts';
import { combinations, list, sweep } from '../terminal/sweep.ts';
import { planKills } from './kills.ts';

const SECOND = 1000;
const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const MAX_REQUESTS = 20_000;

/** Light enough for every pattern while the provider is healthy, too much for some when not. */
const SLOW_SPELL = { from: 10 * SECOND, to: 20 * SECOND, rate: 10, healthy: 50, slow: 3000 };

const time = (min: number, max: number): Parser<number[]> =>
  sweep(duration(min, max), { isLarge: true });

/** Each takes one value, or several for a sweep. */
const LOAD_OPTIONS = {
  chaos: list(oneOf('off', 'db-fail', 'ext-fail')),
  every: sweep(integer(1, MAX_REQUESTS)),
  heal: time(0, DAY),
  requests: sweep(integer(1, MAX_REQUESTS), { isLarge: true }),
  rate: sweep(integer(1, 10_000)),
  pool: sweep(integer(1, 1000)),
  timeout: time(1, DAY),
  delay: time(0, HOUR),
  duration: time(1, DAY),
  instances: sweep(integer(1, 20)),
  kills: sweep(integer(0, 1000)),
  'slow-delay': time(0, HOUR),
  seed: sweep(CODE_OPTIONS.seed),
};

const slow: Parser<{ from: number; to: number }> = (value, name) => {
  if (value === undefined) return { from: SLOW_SPELL.from, to: SLOW_SPELL.to };
  const ends = value.split('..');
  const [from = 0, to = 0] = ends.length === 2 ? ends.map((it) => duration(0, DAY)(it, name)) : [];
  if (from < to) return { from, to };
  throw badOption('slow= takes the times at which the provider turns slow and back: slow=10s..20s');
};

/** For any command that runs the lab's load. */
export const RUN_OPTIONS = { ...CODE_OPTIONS, ...LOAD_OPTIONS, slow, json: flag, csv: flag };

export type RunOptions = Parsed<typeof RUN_OPTIONS>;

export const LAB_OPTIONS = {
  ...RUN_OPTIONS,
  clock: oneOf('virtual', 'real'),
  report: flagOrText,
  compare: flag,
  symptoms: flag,
};

export type LabOptions = Parsed<typeof LAB_OPTIONS>;

type LoadName = keyof typeof LOAD_OPTIONS;

/** The load options of one run. */
export type Point = { [Name in LoadName]?: Name extends 'chaos' ? Chaos : number };

export interface Plan {
  points: Point[];
  /** The options that were given more than one value. */
  varied: string[];
}

export function planOf(options: RunOptions): Plan {
  if (options.json && options.csv) throw badOption('Give either json or csv, not both.');
  if (options['slow-delay'] && !options.slow) {
    throw badOption('slow-delay= goes with slow=, as in: slow=10s..20s slow-delay=5s');
  }
  const lists = Object.entries(options).filter(
    (entry): entry is [LoadName, number[]] => entry[0] in LOAD_OPTIONS,
  );
  return {
    points: combinations(Object.fromEntries(lists)),
    varied: lists.filter(([, values]) => values.length > 1).map(([name]) => name),
  };
}

export function scenarioAt(
  lesson: Lesson,
  { kills, 'slow-delay': slowDelay = SLOW_SPELL.slow, ...point }: Point,
  spell?: RunOptions['slow'],
): Scenario {
  const { rate, healthy } = SLOW_SPELL;
  const usual = spell && { rate, delay: healthy, slow: { ...spell, delay: slowDelay } };
  const scenario = labScenario(lesson, { ...usual, ...point });
  if ((point.rate || spell) && !point.requests) scenario.requests = steadyRequests(scenario);
  if (!kills) return scenario;
  const actions = [...scenario.actions, ...planKills(scenario, kills, lesson.services[0].name)];
  return { ...scenario, actions };
}

/** Enough to reach a steady state, and to go on past the end of a slow spell. */
function steadyRequests({ rate = 1, delay, slow }: Scenario): number {
  const lasts = slow ? slow.to + 10 * SECOND : Math.max(10 * SECOND, 4 * delay);
  const requests = Math.ceil((rate * lasts) / SECOND);
  if (slow && requests > MAX_REQUESTS) {
    throw badOption(
      `Arrivals at ${count(rate)} a second until after the slow spell make ${count(requests)} ` +
        `requests; the most is ${count(MAX_REQUESTS)}. Lower rate=, or end slow= sooner.`,
    );
  }
  return Math.min(requests, MAX_REQUESTS);
}

/** What a run was given or took by default, under the names of the options. */
export function optionsOf(
  scenario: Scenario,
  { kills }: Point,
): Record<string, string | number | undefined> {
  const { chaos, every, heal, requests, rate, pool, timeout, delay, instances, slow } = scenario;
  const { duration, seed } = scenario;
  const spell = slow && { slow: `${slow.from}..${slow.to}`, 'slow-delay': slow.delay };
  const load = { requests, rate, pool, timeout, delay, duration, instances };
  return { chaos, every, heal, ...load, kills, ...spell, seed };
}
