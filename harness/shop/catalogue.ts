import type { Scenario } from '../record/scenario.ts';
import { createRandom, randomInt } from '../runtime/random.ts';
import type { ServiceSpec } from '../runtime/world.ts';
import type { OrderRequest } from './kit/index.ts';

declare module '../record/scenario.ts' {
  interface Scenario {
    /** How many customers place the orders, in turn. Absent: each order has its own. */
    customers?: number;
    /** Addresses have an apostrophe and a plus sign. */
    hasOddEmails?: boolean;
  }
}

const SKUS = ['kettle', 'lamp', 'chair'];

/** Prices follow the seed, so that only reading them gets them right. */
export function products(seed: number): { sku: string; price_cents: number }[] {
  const random = createRandom(seed, 'prices');
  return SKUS.map((sku, index) => ({
    sku,
    price_cents: 2000 * (index + 1) + 100 * randomInt(random, 20),
  }));
}

export function orderRequest(orderId: string, number: number, scenario: Scenario): OrderRequest {
  const { requests, customers = requests } = scenario;
  const sku = SKUS[(number - 1) % SKUS.length] as string;
  const name = scenario.hasOddEmails ? "o'customer+shop" : 'customer';
  return { orderId, sku, email: `${name}-${((number - 1) % customers) + 1}@example.com` };
}

/** One of the files in `lessons/schemas/`. */
export function shopSchema(name: string): URL {
  return new URL(`../../lessons/schemas/${name}.sql`, import.meta.url);
}

/** The usual world's one service, with the products in its tables. */
export function shopService(schema: URL): ServiceSpec {
  return { name: 'app', schema, rows: ({ seed }) => ({ products: products(seed) }) };
}

/** The same, with the `schema.sql` that lies beside a manifest. */
export function shop(manifestUrl: string): ServiceSpec {
  return shopService(new URL('schema.sql', manifestUrl));
}
