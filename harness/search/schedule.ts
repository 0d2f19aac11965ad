import {
  DEFAULT_SCENARIO,
  FAULT_KINDS,
  type Fault,
  type FaultKind,
  type Scenario,
} from '../record/scenario.ts';

/** The scenarios that a lesson's search starts from, by name, simplest first. */
export type Bases = Record<string, Partial<Scenario>>;

/** One point of the search. */
export interface Schedule {
  base: string;
  requests?: number;
  jitter?: number;
  faults: Fault[];
}

export function scenarioOf(schedule: Schedule, bases: Bases, seed: number): Scenario {
  const base = bases[schedule.base];
  return {
    ...DEFAULT_SCENARIO,
    until: 'settled',
    coalescePolls: true,
    ...base,
    seed,
    requests: schedule.requests ?? base?.requests ?? 1,
    jitter: schedule.jitter,
    faults: [...(base?.faults ?? []), ...schedule.faults],
  };
}

/** A word that needs no quoting in any shell: `once+lose-reply:airline.reserve:1`. */
export function formatSchedule(
  { base, requests, jitter, faults }: Schedule,
  nouns = 'requests',
): string {
  let text = base;
  if (requests !== undefined) text += `+${nouns}:${requests}`;
  if (jitter !== undefined) text += `+jitter:${jitter}`;
  for (const { kind, operation, occurrence } of faults)
    text += `+${kind}:${operation}:${occurrence}`;
  return text;
}

/** Returns the reason if the text is not a schedule over these bases. */
export function parseSchedule(text: string, bases: Bases, nouns = 'requests'): Schedule | string {
  const [base = '', ...parts] = text.split('+');
  if (!Object.hasOwn(bases, base)) {
    return `"${base}" is not a base scenario (${Object.keys(bases).join(', ')})`;
  }
  const schedule: Schedule = { base, faults: [] };
  for (const part of parts) {
    const [, setting, value] = /^([a-z-]+):(\d{1,10})$/.exec(part) ?? [];
    const [, kind, operation, occurrence] = /^([a-z-]+):([\w.]+):([1-9]\d*)$/.exec(part) ?? [];
    if (setting === 'jitter') {
      schedule.jitter = Number(value);
    } else if (setting === nouns && Number(value) >= 1 && Number(value) < 100) {
      schedule.requests = Number(value);
    } else if (operation && FAULT_KINDS.includes(kind as FaultKind)) {
      schedule.faults.push({ kind: kind as FaultKind, operation, occurrence: Number(occurrence) });
    } else {
      return `"${part}" is not a fault of the form kind:operation:occurrence`;
    }
  }
  return schedule;
}
