import type { Schedule } from './schedule.ts';
import { byOperation, ERRORS, firstOfEach, lasting, stepsIn, strike, vary } from './steps.ts';
import type { Outset } from './varied.ts';

/** A workload may give each of its first few requests other odd values. */
const ODD_REQUESTS = 3;

/** Each odd value takes the path of each base, among strangers and among subjects that share rows. */
export function basesOnOddData(all: Schedule[], declined: Schedule[]): Schedule[] {
  const alone = vary(all, 'odd-data');
  const loads = [...vary(all, 'trickle'), ...vary(all, 'rush'), ...vary(declined, 'all-declined')];
  return [
    ...alone,
    ...withEachValue(alone),
    ...loads.map((it): Schedule => ({ ...it, overlay: 'odd-data' })),
  ];
}

/** An odd value also reaches the code that runs only after an error, or on giving up. */
export function oddDataAndErrors({ runs: [first] }: Outset): Schedule[] {
  const operations = firstOfEach(stepsIn([first]), byOperation);
  const errors = vary(strike(operations, ERRORS), 'odd-data');
  const hopeless = vary(
    lasting(strike(operations, { call: ['refuse'] }), { occurrence: 'every' }),
    'odd-data',
  );
  return [
    ...errors,
    ...hopeless,
    ...withEachValue([...lasting(errors, { times: ODD_REQUESTS }), ...hopeless]),
  ];
}

function withEachValue(schedules: Schedule[]): Schedule[] {
  return schedules.map((schedule) => ({ ...schedule, requests: ODD_REQUESTS }));
}
