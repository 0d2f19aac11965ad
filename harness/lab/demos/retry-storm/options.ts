import {
  badOption,
  duration,
  integer,
  oneOf,
  type Parsed,
  type Parser,
} from '../../../terminal/options.ts';
import { list } from '../../../terminal/sweep.ts';
import { DEFAULTS, POLICIES, type Policy, runStorm, type Settings, type Storm } from './model.ts';

const ALL = Object.keys(POLICIES) as Policy[];

function seconds(least: number): Parser<number> {
  return (value, name) => {
    const ms = duration(1000 * least, 600_000)(value, name);
    if (ms % 1000 !== 0) throw badOption(`${name} must be whole seconds, as in ${name}=5s.`);
    return ms / 1000;
  };
}

export const STORM_OPTIONS = {
  policies: list(oneOf(...ALL)),
  messages: integer(1, 20_000),
  capacity: integer(1, 20_000),
  outage: seconds(0),
  pause: seconds(1),
  ceiling: seconds(1),
  refusal: integer(0, 99),
  seed: integer(0, 2 ** 32 - 1),
};

export function runStorms({ policies = ALL, ...chosen }: Parsed<typeof STORM_OPTIONS>): {
  settings: Settings;
  storms: Storm[];
} {
  const settings = { ...DEFAULTS, ...chosen };
  if (settings.pause > settings.ceiling)
    throw badOption(`pause must not be longer than ceiling, which is ${settings.ceiling}s.`);
  return { settings, storms: policies.map((policy) => runStorm(policy, settings)) };
}
