import { fileURLToPath } from 'node:url';
import {
  check,
  crashScenario,
  defineCrashLesson,
  expectThat,
  type Fault,
  fault,
  HarmError,
  type RunRecord,
  scenarioCheck,
  searchCheck,
  type Tools,
  tableRows,
} from 'txlings/lesson';

const CHARGE = 'stripe.createPaymentIntent';
const MAIL = 'mail.post_receipts';
const PAYING = ['one-order', 'double-click', 'returning', 'side-by-side'];
const SOLUTION = '../../solutions/12-real-stack/solution.ts';

/** Runs one of the lesson's own services, and returns what the learner's rules found. */
async function judged(
  { run }: Tools,
  file: string,
  scenario: string,
  faults: Fault[],
): Promise<string | undefined> {
  const service = fileURLToPath(new URL(file, import.meta.url));
  try {
    const { record } = await run(
      crashScenario(scenario, faults, { service, hasLearnersRules: true }),
    );
    return record.breach?.harm;
  } catch (error) {
    const { code, message } = error as Error & { code?: string };
    throw code === 'bad-crash-test' ? new HarmError(message, '') : error;
  }
}

function catches(id: string, harm: string, file: string, kind: Fault['kind']) {
  const question = 'What does the ledger of mail hold at the end, and which orders are PAID?';
  return check({ id, step: 3, title: `Your rules catch ${harm}`, question }, async (tools) => {
    for (const [scenario, nth] of [
      ['one-order', 1],
      ['returning', 1],
      ['returning', 2],
    ] as const) {
      const found = await judged(tools, file, scenario, [fault(kind, MAIL, nth)]);
      expectThat(found, `This is another team's service, with ${harm}. Your rules let it pass.`);
    }
  });
}

const entries = ({ ledger }: RunRecord, provider: string): number =>
  ledger.filter((it) => it.provider === provider).length;

export default defineCrashLesson({
  title: 'On a real stack',
  summary: 'Drizzle, pg and Stripe: two charges, one order, and no error',
  scenarios: [...PAYING, 'three-d-secure'],
  lab: crashScenario('returning', [], { isUnjudged: true }),
  figures: (record) => [
    { label: 'charges', value: entries(record, 'stripe') },
    { label: 'receipts', value: entries(record, 'mail') },
    { label: 'orders on disk', value: tableRows(record, 'orders').length },
  ],
  steps: [
    'Charge once, and on the record',
    'Find the lost orders',
    'Write a rule',
    'Keep that rule',
  ],
  checks: [
    scenarioCheck(
      {
        id: 'plain',
        step: 1,
        title: 'One order, with nothing wrong',
        question: 'What is on disk, and what is held, while Stripe works?',
      },
      crashScenario('one-order'),
    ),
    scenarioCheck(
      {
        id: 'retry',
        step: 1,
        title: 'A caller who sends again is charged once',
        question: 'Who made up this key, and does the next try know it?',
      },
      crashScenario('one-order', [fault('crash-after', CHARGE)]),
    ),
    scenarioCheck(
      {
        id: 'unpaid',
        step: 1,
        title: 'A card that needs 3-D Secure leaves its order unpaid',
        question: "Stripe raised no error. What is the intent's status, and who reads it?",
      },
      crashScenario('three-d-secure'),
    ),
    scenarioCheck(
      {
        id: 'second-order',
        step: 2,
        title: "A customer's second order is kept",
        question: 'What does PostgreSQL do to a transaction in which a statement fails?',
      },
      crashScenario('returning'),
      crashScenario('side-by-side'),
    ),
    catches(
      'rule-lost',
      'a receipt that is never sent',
      'wrong/mails-after-the-commit.ts',
      'refuse',
    ),
    catches(
      'rule-twice',
      'a receipt that is sent twice',
      'wrong/mails-without-a-key.ts',
      'lose-reply',
    ),
    check(
      {
        id: 'rule-fair',
        step: 3,
        title: 'Your rules pass a service that is right',
        question: 'Must your rule hold at every moment, or in the end? For how many orders?',
      },
      async (tools) => {
        for (const scenario of PAYING) {
          const found = await judged(tools, SOLUTION, scenario, [fault('lose-reply', MAIL)]);
          expectThat(!found, `This service is right, and your rules refuse it. ${found}`);
        }
      },
    ),
    scenarioCheck(
      {
        id: 'receipt',
        step: 4,
        title: 'A receipt outlasts an outage and a crash',
        question: 'After the commit, what on disk says that a receipt is owed?',
      },
      crashScenario('one-order', [fault('outage', MAIL)]),
      crashScenario('one-order', [fault('refuse', MAIL), fault('crash-before', MAIL, 2)]),
    ),
    searchCheck(4),
  ],
});
