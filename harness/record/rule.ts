import { inLessonCode } from './host.ts';
import type { RunRecord } from './record.ts';
import { isDoomed, isStuck, type SubjectFacts, subjectFacts } from './subjects.ts';

export interface Harm {
  /** One plain sentence about who suffered what. */
  harm: string;
  /** Whom the story follows. */
  subject?: string;
  /** When it was done. A story stops there. */
  at?: number;
  /** The tables whose writes a story must show. */
  tables?: string[];
}

export interface Invariant {
  id: string;
  /** The rule, as a brief states it. */
  title: string;
  /**
   * 'always' looks at the whole history. 'eventually' looks at the latest state: a run goes on
   * until those hold or its time is up, so `find` is called often and must be cheap.
   */
  when: 'always' | 'eventually';
  /**
   * The search excuses a subject from an 'eventually' rule while a provider refuses it for ever.
   * These providers are no such excuse, because the rule can be met without them.
   */
  despite?: readonly string[];
  /** It judges an invalid request too. Other rules take each request to be valid. */
  judgesInvalid?: boolean;
  /** What to ask a learner who broke it. */
  question: string;
  find(record: RunRecord): Harm | undefined;
}

export interface Violation extends Harm {
  invariant: Invariant;
}

/** The first that is broken, going down the list. */
export function findViolation(record: RunRecord, invariants: Invariant[]): Violation | undefined {
  for (const invariant of invariants) {
    const found = inLessonCode(`The rule ${invariant.id}`, () => invariant.find(record));
    if (found && !isExcused(found.subject, invariant, record)) return { ...found, invariant };
  }
  return undefined;
}

function isExcused(
  subject: string | undefined,
  { when, despite, judgesInvalid }: Pick<Invariant, 'when' | 'despite' | 'judgesInvalid'>,
  record: RunRecord,
): boolean {
  if (record.scenario.isFirstInvalid && subject === record.plan[0]?.subject) return !judgesInvalid;
  if (when !== 'eventually' || !isStuck(subject, record)) return false;
  if (!despite || subject === undefined) return true;
  const planned = record.plan.find((it) => it.subject === subject);
  return isDoomed({ subject, planned }, record, despite);
}

export interface SubjectRule<Facts = SubjectFacts> extends Omit<Invariant, 'find'> {
  /** The harm that this subject has suffered, or nothing if all is well. */
  judge(facts: Facts, record: RunRecord): string | Harm | undefined;
}

/** An invariant that is judged subject by subject. */
export function forEachSubject<Request = object>(
  rule: SubjectRule<SubjectFacts<Request>>,
): Invariant {
  const factsOf = subjectFacts as (record: RunRecord) => SubjectFacts<Request>[];
  return { ...rule, find: (record) => firstHarm(factsOf(record), rule, record) };
}

export function firstHarm<Facts extends { subject: string }>(
  all: Facts[],
  rule: SubjectRule<Facts>,
  record: RunRecord,
): Harm | undefined {
  for (const facts of all) {
    if (isExcused(facts.subject, rule, record)) continue;
    const found = rule.judge(facts, record);
    if (found)
      return { subject: facts.subject, ...(typeof found === 'string' ? { harm: found } : found) };
  }
  return undefined;
}
