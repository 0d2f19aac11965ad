import { expect, test } from 'vitest';
import { formatSchedule, parseSchedule } from '../search/schedule.ts';
import { FaultInjector } from './faults.ts';

const NOW = 1_800_000_000_000;

function struck(fault, events) {
  const injector = new FaultInjector([fault]);
  for (const event of events) injector.mark(event);
  return events.map((event) => !!event.fault);
}

test('a fault for the same values spares other values, ignores times, and ends', () => {
  const text = 'once+fail:update.customers:2x1m:same';
  const schedule = parseSchedule(text, { bases: { once: {} }, kinds: ['fail'] });
  const update = (at, email) => ({
    type: 'statement',
    operation: 'update.customers',
    at,
    params: [email, NOW + at],
  });
  const updates = [update(0, 'a'), update(1, 'b'), update(2, 'a'), update(3, 'b')];
  expect(struck(schedule.faults[0], [...updates, update(60_001, 'b')])).toEqual([
    false,
    true,
    false,
    true,
    false,
  ]);
  expect(formatSchedule(schedule)).toBe(text);
});

test('a fault that names a value strikes only the calls that have it', () => {
  const operation = 'payments.refund';
  const refunds = ['ch_1', 'ch_2'].map((id) => ({ type: 'call', operation, at: 0, params: [id] }));
  const fault = { kind: 'refuse', operation, occurrence: 'every', naming: 'ch_2' };
  expect(struck(fault, refunds)).toEqual([false, true]);
});
