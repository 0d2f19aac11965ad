import { type Check, type CheckHeading, check, expectThat } from 'txlings/lesson';
import {
  DELAY,
  expectAllAnsweredConfirmed,
  expectAnswersWithin,
  expectHealthy,
  POOL,
  REQUESTS,
  runDefaultLoad,
} from 'txlings/shop';

// Lesson 1's rules, which lessons 2 and 3 keep.

const RESPONSE_BOUND_MS = Math.round(1.1 * DELAY);

export function fullLoad(heading: Omit<CheckHeading, 'title'>): Check {
  const title = `${REQUESTS} orders share a pool of ${POOL}`;
  return check({ ...heading, title }, async (tools) => {
    const outcome = await runDefaultLoad(tools);
    expectHealthy(outcome);
    expectAllAnsweredConfirmed(outcome);
    expectAnswersWithin(outcome, RESPONSE_BOUND_MS);
  });
}

export function oneConnection(step?: number): Check {
  return check(
    {
      id: 'one-connection',
      title: 'One order needs only one connection',
      step,
      question: 'Inside a transaction, whose connection does a statement on `db` use?',
    },
    async ({ run }) => {
      const outcome = await run({ requests: 1, pool: 1 });
      expectThat(
        outcome.poolTimeouts === 0,
        'With a pool of 1, the service held the only connection and timed out waiting for a second.',
      );
      expectThat(
        outcome.states.CONFIRMED === 1,
        'With a pool of 1, a lone order was not confirmed.',
      );
    },
  );
}
