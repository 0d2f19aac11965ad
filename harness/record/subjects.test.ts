import { expect, test } from 'vitest';
import { DEFAULT_SCENARIO, IN_TIME_MS } from './scenario.ts';
import { isSpared } from './subjects.ts';

const plan = [0, IN_TIME_MS, IN_TIME_MS + 1].map((at, index) => ({
  subject: `order-${index + 1}`,
  at,
}));
const endless = { kind: 'refuse', operation: 'payments.refund', occurrence: 'every' };

test.each([
  ['one order', { subject: 'order-1' }, undefined, ['order-3']],
  ['an order from before the run', { subject: 'order-900' }, undefined, ['order-3']],
  ['the last order', { subject: 'order-3' }, undefined, []],
  ['all orders', {}, undefined, []],
  ['one order, beside a fault that ends later', { subject: 'order-1' }, 1, []],
])('who is spared under an endless fault of %s', (_, scope, faultsEndAt, spared) => {
  const scenario = { ...DEFAULT_SCENARIO, faults: [{ ...endless, ...scope }] };
  const record = { scenario, plan, faultsEndAt };
  const found = plan.filter((planned) => isSpared({ planned }, record));
  expect(found.map(({ subject }) => subject)).toEqual(spared);
});
