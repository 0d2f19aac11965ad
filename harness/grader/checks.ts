import type { Metrics } from '../analysis/metrics.ts';
import type { RunRecord } from '../record/record.ts';
import { findViolation, type Invariant, type Violation } from '../record/rule.ts';
import type { Fault, FaultKind, Scenario } from '../record/scenario.ts';

export interface Outcome extends Metrics {
  record: RunRecord;
}

/** A part of the search: every single fault of these kinds, on these bases. */
export interface SearchSlice {
  from?: string[];
  kinds?: readonly FaultKind[];
}

export interface Tools {
  /** One run, over the lab's default load. It ends when the rules hold or time is up. */
  run(scenario?: Partial<Scenario>): Promise<Outcome>;
  /** Fails if any schedule breaks an invariant of the lesson. With no slice, the whole search. */
  search(slice?: SearchSlice): Promise<void>;
  /** The lesson's own. */
  invariants: Invariant[];
}

export interface CheckHeading {
  id: string;
  /** What holds when it passes. */
  title: string;
  /** From 1. Later steps are skipped while an earlier one fails. */
  step?: number;
  /** Ends the story of a failure. Default: one that fits the fault or the broken invariant. */
  question?: string;
  /** What `hint` shows first while this check fails. */
  hint?: string;
  /** Skipped while an earlier check fails, whose cause it would only find again. */
  last?: boolean;
  /** Skipped on SQLite, whose one writer keeps it from ever failing. */
  needsRowLocks?: boolean;
}

export interface Check extends CheckHeading {
  body(tools: Tools): Promise<void>;
}

export function check(heading: CheckHeading, body: Check['body']): Check {
  return { ...heading, body };
}

export class HarmError extends Error {
  constructor(
    harm?: string,
    readonly question?: string,
  ) {
    super(harm);
  }
}

/** Fails the check unless the condition holds. The learner reads `harm`, and `question` in place of the check's. */
export function expectThat(condition: unknown, harm: string, question?: string): asserts condition {
  if (!condition) throw new HarmError(harm, question);
}

export class ViolationError extends Error {
  constructor(
    readonly violation: Violation,
    readonly record: RunRecord,
  ) {
    super(violation.harm);
  }
}

export function expectToHold(
  { record }: Pick<Outcome, 'record'>,
  ...invariants: Invariant[]
): void {
  const violation = findViolation(record, invariants);
  if (violation) throw new ViolationError(violation, record);
}

export function fault(
  kind: FaultKind,
  operation: string,
  occurrence: Fault['occurrence'] = 1,
  subject?: string,
): Fault {
  return { kind, operation, occurrence, subject };
}

/** The lesson's invariants hold in each scenario. Unless it says otherwise, that has one request. */
export function scenarioCheck(heading: CheckHeading, ...scenarios: Partial<Scenario>[]): Check {
  return check(heading, async ({ run, invariants }) => {
    for (const scenario of scenarios) {
      expectToHold(await run({ requests: 1, ...scenario }), ...invariants);
    }
  });
}

/** Every lesson's last check. */
export function searchCheck(step?: number): Check {
  const title = 'The rules hold under a fault at every step';
  return check({ id: 'search', title, step, last: true }, ({ search }) => search());
}
