import { env as realEnv } from 'node:process';
import { inspect } from 'node:util';

type Env = Record<string, string>;

/** The worker has one time zone, which all the processes of a run share. */
export function useTimeZone(zone = 'UTC'): void {
  if (realEnv.TZ !== zone) realEnv.TZ = zone;
}

function define(env: Env, name: string, first: unknown): void {
  let text: string;
  function set(value: unknown): void {
    text = `${value}`;
    if (name === 'TZ') useTimeZone(text);
  }
  set(first);
  Object.defineProperty(env, name, { get: () => text, set, enumerable: true, configurable: true });
}

/** Hears of each new name. Were `process.env` itself a proxy, `structuredClone` would refuse it. */
const PROTOTYPE = new Proxy(
  Object.defineProperty({}, inspect.custom, {
    value(this: Env): Env {
      return { ...this };
    },
  }),
  {
    set(_, name: string, value, env): boolean {
      define(env, name, value);
      return true;
    },
  },
);

/** A `process.env`: whatever is put in it becomes text, and `TZ` takes effect. */
export function createEnv(given: Env): Env {
  return Object.assign(Object.create(PROTOTYPE), given);
}
