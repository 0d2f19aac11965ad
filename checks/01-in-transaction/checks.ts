import { check, expectToHold, fault, searchCheck } from 'txlings/lesson';
import { fullLoad, oneConnection } from './pool-checks.ts';

export default [
  fullLoad({
    id: 'incident',
    question: 'What does each request wait for, and what does it hold while it waits?',
  }),
  oneConnection(),
  check(
    {
      id: 'failed-write',
      title: "A caller is not told 'confirmed' when the write failed",
      question: 'Does placeOrder wait for its write, and hear of its failure, before it answers?',
    },
    async ({ run, invariants }) => {
      expectToHold(await run({ requests: 1, faults: [fault('fail', 'write')] }), ...invariants);
      expectToHold(await run({ requests: 1, chaos: 'db-fail' }), ...invariants);
    },
  ),
  searchCheck(),
];
