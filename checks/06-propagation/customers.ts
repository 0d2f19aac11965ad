import type { Row, Scenario } from 'txlings/lesson';
import { planOrders } from 'txlings/shop';

/** Nobody has had a mug, so the gift cannot fail by itself. */
export const ALL_NEW = { settings: { returningEvery: 0 } };
export const ALL_RETURNING = { settings: { returningEvery: 1 } };

/** The `gifts` rows that a run starts with: by default, every third customer has one. */
export function earlierGifts(scenario: Scenario): Row[] {
  const every = Number(scenario.settings?.returningEvery ?? 3);
  const emails = new Set(planOrders(scenario).map(({ email }) => email));
  return [...emails]
    .filter((_, index) => every > 0 && (index + 1) % every === 0)
    .map((email) => ({ email, order_id: 'last-year' }));
}
