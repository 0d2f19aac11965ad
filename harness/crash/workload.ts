import type { Invariant } from '../record/rule.ts';
import { EVERY_TABLE, subjectNumbered, type Workload } from '../record/workload.ts';
import { isRoutine, valuesIn, withoutMostAlike } from './library-steps.ts';

const meaningOf = (status: number): 'success' | 'failure' => (status < 400 ? 'success' : 'failure');

/** To the engine, a crash test's whole scenario is one request. */
export const workload: Workload = {
  noun: 'scenario',
  method: 'send',
  request: () => ({}),
  statuses: Object.fromEntries(
    Array.from({ length: 400 }, (_, index) => [200 + index, meaningOf(200 + index)]),
  ),
  table: EVERY_TABLE,
  steps: { isRoutine, valuesIn, fewer: withoutMostAlike },
};

export const SUBJECT = subjectNumbered(workload, 1);

/** The crash test's rules are judged during a run. These two only read what was found. */
export const invariants: Invariant[] = (['always', 'eventually'] as const).map((when) => ({
  id: when,
  title: `The rules that hold ${when}`,
  when,
  question: '',
  find: ({ breach }) =>
    breach && (breach.at === undefined) === (when === 'eventually')
      ? { harm: breach.harm, at: breach.at, subject: SUBJECT }
      : undefined,
}));
