import { dataOf, type RunRecord } from '../record/record.ts';
import { plannedOrder } from './orders.ts';

/** What the shop's JSON calls the engine's fields. */
const SHOP_NAMES: Record<string, string> = {
  subject: 'orderId',
  chaosRequests: 'chaosOrders',
  plan: 'orders',
};

/** A shop's run in version 1 of the commands' JSON. */
export function shopJson(record: RunRecord): object {
  const { scenario, events, ledger } = record;
  // Version 1 has this field in a check's run. No timer is altered, so it is false.
  const hurry = scenario.until === 'settled' ? false : undefined;
  return renamed({
    ...dataOf(record),
    scenario: renamed({ ...scenario, hurry, faults: scenario.faults.map(renamed) }),
    plan: record.plan.map((planned) => plannedOrder(planned, scenario)),
    events: events.map((event) => renamed({ ...event, receipt: undefined, chaos: undefined })),
    ledger: ledger.map(renamed),
    orders: undefined,
    faultsEndAt: undefined,
  });
}

function renamed(fields: object): object {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [SHOP_NAMES[name] ?? name, value]));
}
