import { completionTime } from '../analysis/metrics.ts';
import type { Problem, RunRecord } from '../record/record.ts';
import type { Violation } from '../record/rule.ts';
import type { FaultKind } from '../record/scenario.ts';
import { mismatchesOf, type SubjectFacts, subjectFacts } from '../record/subjects.ts';
import { finalStates } from '../record/workload.ts';
import { questionOn, raceBehind } from '../report/races.ts';
import { type Failure, storyOf } from '../report/stories.ts';
import { ProblemError } from '../runtime/problem.ts';
import { errorsEndTheTransaction } from './caught-error.ts';
import { type CheckHeading, HarmError, ViolationError } from './checks.ts';
import { hasOddData, settingOf } from './settings.ts';

const FAULT_QUESTIONS: Partial<Record<FaultKind, string>> = {
  'commit-unknown': 'Does an error from a commit tell you that nothing was written?',
  'commit-lost': 'Does CommitUnknownError tell you that the write was committed?',
  deadlock: 'After a deadlock, what is left of the transaction, and who does its work now?',
  'serialization-failure': 'Does losing to another transaction mean that it did your work?',
  'lock-timeout': 'Does a lock that someone else holds mean that they are doing your work?',
  'lock-wait': 'While one statement waits, what do your timers and your other jobs assume?',
  'pool-timeout': 'The statement was never sent. Who does its work now?',
  'lose-reply': 'Does a timeout tell you that the call did not happen?',
  'lose-request': 'Does a timeout tell you that the call happened, or ever will?',
  slow: 'While you decide, can the call still be on its way?',
  late: 'Does "not found" prove that the call will never land?',
  outage: 'Does your service keep trying for as long as an outage can last?',
  'stall-before': 'After a pause, is what this instance last read still true?',
  'stall-after': 'After a pause, is what this instance last read still true?',
};

/** Turns what a check threw into what the learner reads. Other errors are the grader's own. */
export function explainFailure(
  error: unknown,
  check: CheckHeading,
  record: RunRecord | undefined,
  replay: string,
): { failure: Failure; subject?: string } {
  if (error instanceof ProblemError) {
    return { failure: failureOfProblem(error.problem, record, replay) };
  }
  if (error instanceof ViolationError) {
    const { violation } = error;
    const setting = settingOf(error.record, violation.subject);
    const race = raceBehind(record ?? error.record, violation);
    const failure = {
      harm: violation.harm,
      rule: error.record.breach?.rule ?? violation.invariant.id,
      setting: setting?.text,
      steps: storyOf(record ?? error.record, violation),
      question:
        abortQuestion(error.record) ??
        (race && questionOn(race)) ??
        check.question ??
        setting?.question ??
        questionFor(violation, error.record),
      replay,
    };
    return { failure, subject: violation.subject };
  }
  const isHarm = error instanceof HarmError || (error as Error)?.name === 'AssertionError';
  if (!isHarm) throw error;
  const subject = record && worstSubject(record);
  const steps = record ? storyOf(record, { subject }) : [];
  const { message: harm, question = check.question } = error as HarmError;
  return { failure: { harm, steps, question: abortQuestion(record) ?? question, replay }, subject };
}

export function failureOfProblem(problem: Problem, record?: RunRecord, replay?: string): Failure {
  const harm = problem.source ? `${problem.source}: ${problem.message}` : problem.message;
  // A record with no problem of its own is of an earlier run.
  if (!record?.problem && !record?.capped) return { harm, problem, steps: [] };
  // Steps help only where a fault, or an odd value, led the code to the mistake.
  const isProvoked = record.problem && (record.scenario.faults.length > 0 || hasOddData(record));
  const steps = isProvoked ? storyOf(record, {}) : [];
  return { harm, problem, setting: settingOf(record)?.text, steps, replay };
}

/** It goes before any other, since no check's own question expects it. */
function abortQuestion(record?: RunRecord): string | undefined {
  if (!record?.events.some(({ error }) => error?.name === 'TransactionAbortedError'))
    return undefined;
  return errorsEndTheTransaction.question;
}

function questionFor({ invariant }: Violation, { events }: RunRecord): string {
  const struck = events.flatMap((event) => ('fault' in event && event.fault) || []).at(-1);
  return (struck && FAULT_QUESTIONS[struck]) ?? invariant.question;
}

/** The subject that best shows what went wrong with a whole load. */
function worstSubject(record: RunRecord): string | undefined {
  const { workload } = record;
  const all = subjectFacts(record);
  const took = (facts: SubjectFacts): number => completionTime(facts) ?? 0;
  // Rows from before the run show nothing about how its requests were served.
  const requested = all.some(({ planned }) => planned) ? all.filter(({ planned }) => planned) : all;
  const unsuccessful = requested.filter(({ state }) => state !== finalStates(workload)[0]);
  const worst =
    all.find((facts) => mismatchesOf(facts, record).length > 0) ??
    unsuccessful.find(({ planned }) => !planned?.chaotic) ??
    unsuccessful[0] ??
    requested.toSorted((a, b) => took(b) - took(a))[0];
  return worst?.subject;
}
