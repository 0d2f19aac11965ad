import {
  check,
  expectThat,
  expectToHold,
  fault,
  plural,
  type RunRecord,
  scenarioCheck,
  searchCheck,
} from 'txlings/lesson';
import {
  expectAnswersWithin,
  expectHealthy,
  LONG_OUTAGE,
  POOL,
  runDefaultLoad,
} from 'txlings/shop';
import { RESPONSE_BOUND_MS } from './lesson.ts';

const SECOND_CONNECTION =
  'Each request has one connection and waits for a second. Which statement needs it, and why?';

function holdsTwoConnections({ events }: RunRecord): boolean {
  const leases = events.filter((event) => event.type === 'lease');
  return leases.some(
    (waiting) =>
      waiting.error &&
      waiting.request &&
      leases.some(
        ({ request, acquiredAt = Infinity, end = Infinity }) =>
          request === waiting.request && acquiredAt <= waiting.at && end > waiting.at,
      ),
  );
}

export default [
  check(
    {
      id: 'incident',
      title: '60 orders share a pool of 10, and callers hear at once',
      question: 'While the mail is on its way, what is still held, and who is still waiting?',
      hint: 'A listener runs while its transaction still has a connection, even after the commit. So whatever it waits for keeps that connection, and a statement through `db` needs a second one.',
    },
    async ({ run }) => {
      const outcome = await run();
      const { poolTimeouts, record } = outcome;
      expectThat(
        poolTimeouts === 0,
        `${plural(poolTimeouts, 'pool timeout')}: ` +
          `all ${POOL} connections were held while others waited for one.`,
        holdsTwoConnections(record) ? SECOND_CONNECTION : undefined,
      );
      expectAnswersWithin(outcome, RESPONSE_BOUND_MS);
    },
  ),

  check({ id: 'load', title: 'Each order of a rush gets one mail, in time' }, async (tools) => {
    expectToHold(await tools.run(), ...tools.invariants);
    expectHealthy(await runDefaultLoad(tools));
  }),

  scenarioCheck(
    {
      id: 'mailer-down',
      title: 'The mail arrives after an outage of 10 minutes',
      question: 'The mailer is back at 600,000 ms. Who tries this send again, and when?',
      hint: 'One try at the commit is not enough, nor are a few. Something must find each mail that is still owed, for as long as the outage lasts, and its pauses must stay short of 2 minutes.',
    },
    LONG_OUTAGE,
  ),

  scenarioCheck(
    {
      id: 'rollback',
      title: 'An order that fails to commit gets no mail',
      question: 'If the order rolls back, does everything that leads to its mail roll back too?',
    },
    { faults: [fault('fail', 'insert.orders')] },
  ),

  scenarioCheck(
    { id: 'sent-again', title: 'A repeated request gets no second mail' },
    { resend: 'once-more' },
    // A mailer so quick that the repeat can find the mail already sent.
    { resend: 'once-more', delay: 20 },
  ),

  scenarioCheck(
    {
      id: 'own-mail',
      title: 'Each order gets its own mail, whatever happens to the others',
      question: 'Does each key, and each mark that a mail has gone, stand for exactly one order?',
    },
    { requests: 2, customers: 1 },
    { requests: 4, faults: [fault('refuse', 'mailer.send', 1, 'order-3')] },
  ),

  searchCheck(),
];
