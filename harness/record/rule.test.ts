import { expect, test } from 'vitest';
import { findViolation, forEachSubject } from './rule.ts';
import { DEFAULT_SCENARIO } from './scenario.ts';

const refusal = (operation) => ({ kind: 'refuse', operation, occurrence: 'every' });

function isBroken(trouble, despite) {
  const scenario = { ...DEFAULT_SCENARIO, stuck: 1, ...trouble };
  const plan = [{ subject: 'order-1', chaotic: scenario.chaos !== 'off' }];
  const record = { scenario, plan, events: [], changes: [], ledger: [] };
  const rule = forEachSubject({ id: 'mail', when: 'eventually', despite, judge: () => 'No mail.' });
  return findViolation(record, [rule]) !== undefined;
}

test('a stuck subject is excused, unless the rule holds despite all that keeps it stuck', () => {
  const cache = refusal('cache.purge');
  const mailer = refusal('mailer.send');
  expect(isBroken({ faults: [cache] })).toBe(false);
  expect(isBroken({ faults: [cache] }, ['cache'])).toBe(true);
  expect(isBroken({ faults: [mailer] }, ['cache'])).toBe(false);
  expect(isBroken({ faults: [cache, mailer] }, ['cache'])).toBe(false);
});

test('the same holds for a provider that is down by chaos', () => {
  expect(isBroken({ chaos: 'ext-fail', chaosProvider: 'cache' }, ['cache'])).toBe(true);
  expect(isBroken({ chaos: 'ext-fail' }, ['cache'])).toBe(false);
  expect(isBroken({ chaos: 'db-fail', chaosProvider: 'cache' }, ['cache'])).toBe(false);
});
