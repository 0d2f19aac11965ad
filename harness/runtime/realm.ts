import { createContext, runInContext } from 'node:vm';
import { dateOn, formatNowByDate, setDate } from './calendar.ts';

/** One set of JavaScript's built-ins. */
export interface Realm {
  global: typeof globalThis;
  /** Absent for the harness's own. */
  context?: object;
  /** Plain data as this realm's arrays and objects, so that its prototypes apply. */
  adopt<T>(data: T): T;
}

export const SHARED_REALM: Realm = { global: globalThis, adopt: (data) => data };

const BUILT_INS = Object.getOwnPropertyNames(globalThis).filter(
  (name) => /^[A-Z]\w+$/.test(name) && !['NaN', 'Infinity'].includes(name),
);
const NAME = `(?<![\\w$]|[^.]\\.)(?:${BUILT_INS.join('|')})\\b`;
const BUNDLER_HELPERS = /^var __\w+ = Object\.[\w.]+;$/gm;
const HARMLESS_USES = new RegExp(
  [
    `${NAME}(?:\\.\\w+)?\\(`,
    `\\b(?:instanceof|extends) ${NAME}(?![.[])`,
    `${NAME}\\.[A-Z_]+\\b`,
    `\\.(?:map|filter)\\(${NAME}\\)`,
  ].join('|'),
  'g',
);
const OTHER_USES = new RegExp(NAME);
const WAYS_ROUND =
  /\b(?:__proto__|getPrototypeOf|eval|Function|globalThis|global)\b|\.constructor\b/;

/**
 * False for code that only calls built-ins. A new realm takes longer than most runs do, so such
 * code shares the harness's. A needless true costs time and changes nothing else.
 */
export function mayChangeBuiltIns(code: string): boolean {
  const own = code.replace(BUNDLER_HELPERS, '');
  return WAYS_ROUND.test(own) || OTHER_USES.test(own.replace(HARMLESS_USES, ' '));
}

/** Built-ins for one process alone, on the harness's clock and random numbers. */
export function createRealm(): Realm {
  const context = createContext();
  const global: typeof globalThis = runInContext('globalThis', context);
  const own = new Set(Object.getOwnPropertyNames(global));
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    if (!own.has(name)) lend(global, name);
  }
  for (const name of ['Object', 'Array', 'Promise', 'Error', 'TypeError', 'Uint8Array']) {
    recognise(Reflect.get(global, name), Reflect.get(globalThis, name));
  }
  global.Error.stackTraceLimit = Error.stackTraceLimit;
  global.Math.random = () => Math.random();
  setDate(
    global,
    dateOn(global.Date, () => Date.now()),
  );
  formatNowByDate(global.Intl);
  const { parse } = global.JSON;
  return { global, context, adopt: (data) => data && parse(JSON.stringify(data)) };
}

/** What is assigned to a property of the result is seen through it alone. */
export function overlay<T>(shared: T): T {
  if (Object(shared) !== shared) return shared;
  const assigned = new Map<PropertyKey, unknown>();
  return new Proxy(shared as T & object, {
    get: (_, name) => (assigned.has(name) ? assigned.get(name) : Reflect.get(_, name)),
    set: (_, name, value) => !!assigned.set(name, value),
  });
}

/** Node's own globals, which a bare context lacks. Lazy, since reading some loads a module. */
function lend(global: object, name: string): void {
  let value: unknown;
  Object.defineProperty(global, name, {
    configurable: true,
    get: () => (value ??= overlay(Reflect.get(globalThis, name))),
    set: (assigned) => {
      value = assigned;
    },
  });
}

/** So that `error instanceof Error` holds for what the harness throws. */
function recognise(own: object, harness: new () => object): void {
  const usual = Function.prototype[Symbol.hasInstance];
  Object.defineProperty(own, Symbol.hasInstance, {
    value(this: object, candidate: unknown): boolean {
      return usual.call(this, candidate) || (this === own && candidate instanceof harness);
    },
  });
}
