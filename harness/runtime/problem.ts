import type { Problem } from '../record/record.ts';

/** Carries a fault of the learner's code that leaves nothing to grade. */
export class ProblemError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.source ? `${problem.source}: ${problem.message}` : problem.message);
  }
}
