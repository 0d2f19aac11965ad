import { DEFAULT_SCENARIO, type Fault, type FaultKind, type Scenario } from '../record/scenario.ts';
import {
  FEW_REQUESTS,
  layersOf,
  nameOf,
  type Setting,
  settingOf,
  VALUES,
  type WorkloadData,
  wordsOf,
} from './dimensions.ts';
import { MINUTE_MS } from './extents.ts';

/** The scenarios that a search starts from, by name, simplest first. */
export type Bases = Record<string, Partial<Scenario>>;

/** One point of the search. */
export interface Schedule {
  base: string;
  setting: Setting;
  faults: Fault[];
}

/** Enough to work off a backlog one slow call at a time, so that no design fails for being slow. */
const TWO_STRESSES_MS = 7_200_000;
const MAX_REQUESTS = 999;
const FAULT =
  /^([a-z\d-]+):([\w.]+):(every|[1-9]\d*)(?:x([1-9]\d{0,3})(m)?)?(?::([a-z-]+-\d+))?(:same)?$/;

export function isPlain({ setting }: Schedule): boolean {
  return wordsOf(setting).length === 0;
}

export function scenarioOf(
  schedule: Schedule,
  { bases, workload }: { bases: Bases; workload: WorkloadData },
  seed: number,
): Scenario {
  const base = bases[schedule.base];
  const scenario: Scenario = { ...DEFAULT_SCENARIO, until: 'settled', requests: 1, ...base, seed };
  Object.assign(scenario, ...layersOf(schedule.setting, workload));
  scenario.faults = [...scenario.faults, ...schedule.faults];
  const isLoad = scenario.requests > Math.max(FEW_REQUESTS, base?.requests ?? 1);
  if (hasTwoStresses(schedule, isLoad, !!base?.chaos)) scenario.withinMs ??= TWO_STRESSES_MS;
  for (const { kind, occurrence, subject } of schedule.faults) {
    // A statement that always fails may be one that the request can do without.
    if (occurrence !== 'every' || kind === 'fail') continue;
    const struck = subject ? Number(subject.split('-').at(-1)) : scenario.requests;
    scenario.stuck = Math.max(scenario.stuck ?? 0, struck);
  }
  return scenario;
}

/** A load, slow calls or a fault that lasts has met anything else that makes for more work. */
function hasTwoStresses(
  { setting, faults }: Schedule,
  isLoad: boolean,
  hasChaos: boolean,
): boolean {
  const isSlow = !!setting.latency?.startsWith('slow');
  const lasts = faults.length > 1 && faults.some(({ times = 1, lastsMs }) => times > 3 || lastsMs);
  const { callers, sharing, declines, data, age } = setting;
  const others = faults.length > 0 || callers || sharing || declines || data || age || hasChaos;
  return lasts || (isLoad && isSlow) || ((isLoad || isSlow) && !!others);
}

/** A word that needs no quoting in any shell: `once+lose-reply:airline.reserve:1`. */
export function formatSchedule({ base, setting, faults }: Schedule, nouns = 'requests'): string {
  const words = wordsOf(setting).map((word) => word.replace(/^requests/, nouns));
  return [base, ...words, ...faults.map(formatFault)].join('+');
}

function formatFault(fault: Fault): string {
  const { kind, operation, occurrence, times, lastsMs, subject, sameValues } = fault;
  const length = lastsMs ? `x${lastsMs / MINUTE_MS}m` : times ? `x${times}` : '';
  return `${kind}:${operation}:${occurrence}${length}${subject ? `:${subject}` : ''}${sameValues ? ':same' : ''}`;
}

/** Returns the reason if the text is not a schedule over these bases. */
export function parseSchedule(
  text: string,
  { bases, kinds }: { bases: Bases; kinds: readonly FaultKind[] },
  nouns = 'requests',
): Schedule | string {
  const [base = '', ...parts] = text.split('+');
  if (!Object.hasOwn(bases, base)) {
    return `"${base}" is not a base scenario (${Object.keys(bases).join(', ')})`;
  }
  const [words, faults]: [string[], Fault[]] = [[], []];
  for (const part of parts) {
    const word = part.startsWith(`${nouns}:`) ? part.replace(nouns, 'requests') : part;
    const fault = parseFault(part, kinds);
    if (fault) faults.push(fault);
    else if (isWord(word)) words.push(word);
    else return `"${part}" is not a fault of the form kind:operation:occurrence, nor a setting`;
  }
  return { base, setting: settingOf(...words), faults };
}

function isWord(word: string): boolean {
  const name = nameOf(word);
  const argument = word.slice(name.length);
  if (name === 'stuck') return /^(?::[\w.]+)?$/.test(argument);
  if (!VALUES.get(name)?.numbers) return VALUES.has(name) && !argument;
  const number = /^:\d{1,10}$/.test(argument) ? Number(argument.slice(1)) : -1;
  return number >= Number(name === 'instances') && (name !== 'requests' || number <= MAX_REQUESTS);
}

function parseFault(text: string, kinds: readonly string[]): Fault | undefined {
  const [, kind = '', operation, nth, length, inMinutes, subject, same] = FAULT.exec(text) ?? [];
  if (!operation || !kinds.includes(kind)) return undefined;
  return {
    kind: kind as FaultKind,
    operation,
    occurrence: nth === 'every' ? nth : Number(nth),
    ...(length &&
      (inMinutes ? { lastsMs: Number(length) * MINUTE_MS } : { times: Number(length) })),
    ...(subject && { subject }),
    ...(same && { sameValues: true }),
  };
}
