import {
  CONTENTION_FAULTS,
  DEFAULT_SCENARIO,
  FAULT_KINDS,
  type Fault,
  type FaultKind,
  type Scenario,
  SHUTDOWN_FAULTS,
  WEBHOOK_FAULTS,
} from '../record/scenario.ts';
import {
  isVariation,
  OVERLAYS,
  obstacle,
  VARIATIONS,
  type Variation,
  type WorkloadVariants,
} from './variations.ts';

/** The scenarios that a lesson's search starts from, by name, simplest first. */
export type Bases = Record<string, Partial<Scenario>>;

/** One point of the search. */
export interface Schedule {
  base: string;
  variation?: Variation;
  /** A second variation, of time or data alone, under the load of the first. */
  overlay?: Variation;
  /** The one provider, or one call of it, that refuses the subjects who are stuck. */
  provider?: string;
  requests?: number;
  instances?: number;
  jitter?: number;
  seed?: number;
  /** When the first request arrives. */
  at?: number;
  /** How long after a request its copy is sent. */
  apart?: number;
  /** When `Date` turns to a new year. */
  midnight?: number;
  /** How long after the last fault the rules must hold, in place of the usual time. */
  withinMs?: number;
  faults: Fault[];
}

const SETTINGS = ['instances', 'jitter', 'seed', 'at', 'apart', 'midnight'] as const;
const KIT_FAULTS: readonly FaultKind[] = [
  ...FAULT_KINDS,
  ...SHUTDOWN_FAULTS,
  ...WEBHOOK_FAULTS,
  ...CONTENTION_FAULTS,
];
const FAULT =
  /^([a-z\d-]+):([\w.]+):(every|[1-9]\d*)(?:x([1-9]\d{0,3})(m)?)?(?::([a-z-]+-\d+))?(:same)?$/;
const MINUTE = 60_000;
const MAX_REQUESTS = 999;
const MAX_INSTANCES = 9;

export function scenarioOf(
  schedule: Schedule,
  { bases, workload }: { bases: Bases; workload: WorkloadVariants },
  seed: number,
): Scenario {
  const { variation, overlay, provider, withinMs, faults } = schedule;
  const varied: Partial<Scenario> = {
    ...bases[schedule.base],
    ...(overlay && VARIATIONS[overlay](workload)),
    ...(variation && VARIATIONS[variation](workload)),
  };
  const requests = schedule.requests ?? varied.requests ?? 1;
  // A statement that always fails may be one that the request can do without.
  const neverEnds = faults.some(
    ({ kind, occurrence }) => occurrence === 'every' && kind !== 'fail',
  );
  return {
    ...DEFAULT_SCENARIO,
    until: 'settled',
    ...varied,
    ...(variation === 'stuck' && obstacle(provider)),
    ...(schedule.instances && { instances: Math.min(schedule.instances, MAX_INSTANCES) }),
    ...(schedule.at !== undefined && { firstAt: schedule.at }),
    ...(schedule.apart && { copiesApartMs: schedule.apart }),
    ...(schedule.midnight !== undefined && { midnightAt: schedule.midnight }),
    ...(withinMs && { withinMs }),
    ...(neverEnds && { stuck: variation === 'aftermath' ? 1 : requests }),
    seed: schedule.seed ?? seed,
    requests,
    jitter: schedule.jitter ?? varied.jitter,
    faults: [...(varied.faults ?? []), ...faults],
  };
}

/** A word that needs no quoting in any shell: `once+lose-reply:airline.reserve:1`. */
export function formatSchedule(schedule: Schedule, nouns = 'requests'): string {
  const { base, variation, overlay, provider, requests, withinMs, faults } = schedule;
  const parts = [base];
  if (variation) parts.push(provider ? `${variation}:${provider}` : variation);
  if (overlay) parts.push(overlay);
  if (requests !== undefined) parts.push(`${nouns}:${requests}`);
  for (const name of SETTINGS) {
    if (schedule[name] !== undefined) parts.push(`${name}:${schedule[name]}`);
  }
  if (withinMs) parts.push(`within:${withinMs / MINUTE}m`);
  return [...parts, ...faults.map(formatFault)].join('+');
}

function formatFault(fault: Fault): string {
  const { kind, operation, occurrence, times, lastsMs, subject, sameValues } = fault;
  const length = lastsMs ? `x${lastsMs / MINUTE}m` : times ? `x${times}` : '';
  return `${kind}:${operation}:${occurrence}${length}${subject ? `:${subject}` : ''}${sameValues ? ':same' : ''}`;
}

/** Returns the reason if the text is not a schedule over these bases. */
export function parseSchedule(
  text: string,
  bases: Bases,
  nouns = 'requests',
  kinds = KIT_FAULTS,
): Schedule | string {
  const [base = '', ...parts] = text.split('+');
  if (!Object.hasOwn(bases, base)) {
    return `"${base}" is not a base scenario (${Object.keys(bases).join(', ')})`;
  }
  const schedule: Schedule = { base, faults: [] };
  for (const part of parts) {
    const [, word, value] = /^([a-z-]+):(\d{1,10})$/.exec(part) ?? [];
    const setting = SETTINGS.find((name) => name === word);
    const [, provider] = /^stuck:([\w.]+)$/.exec(part) ?? [];
    const [, minutes] = /^within:([1-9]\d{0,3})m$/.exec(part) ?? [];
    const fault = parseFault(part, kinds);
    if (setting) schedule[setting] = Number(value);
    else if (word === nouns && Number(value) <= MAX_REQUESTS) schedule.requests = Number(value);
    else if (minutes) schedule.withinMs = Number(minutes) * MINUTE;
    else if (isVariation(part)) addVariation(schedule, part);
    else if (provider) Object.assign(addVariation(schedule, 'stuck'), { provider });
    else if (fault) schedule.faults.push(fault);
    else return `"${part}" is not a fault of the form kind:operation:occurrence`;
  }
  return schedule;
}

/** A load and an overlay may be written in either order. Of two loads, the later counts. */
function addVariation(schedule: Schedule, added: Variation): Schedule {
  const { variation } = schedule;
  if (variation && OVERLAYS.includes(added)) return Object.assign(schedule, { overlay: added });
  if (variation && OVERLAYS.includes(variation)) schedule.overlay = variation;
  return Object.assign(schedule, { variation: added });
}

function parseFault(text: string, kinds: readonly string[]): Fault | undefined {
  const [, kind = '', operation, nth, length, inMinutes, subject, same] = FAULT.exec(text) ?? [];
  if (!operation || !kinds.includes(kind)) return undefined;
  return {
    kind: kind as FaultKind,
    operation,
    occurrence: nth === 'every' ? nth : Number(nth),
    ...(length && (inMinutes ? { lastsMs: Number(length) * MINUTE } : { times: Number(length) })),
    ...(subject && { subject }),
    ...(same && { sameValues: true }),
  };
}
