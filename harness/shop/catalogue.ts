import type { Scenario } from '../record/scenario.ts';
import { createRandom, randomInt } from '../runtime/random.ts';
import type { ServiceSpec } from '../runtime/world.ts';
import type { OrderRequest } from './kit/index.ts';

declare module '../record/scenario.ts' {
  interface Scenario {
    /** How many customers place the orders, in turn. Absent: each order has its own. */
    customers?: number;
    /** Every order is for the same product. Otherwise they take the products in turn. */
    hasOneProduct?: boolean;
    /** Addresses have capitals, an apostrophe and a plus sign. */
    hasOddEmails?: boolean;
    /** Prices are not whole dollars, and one is tiny and one large. */
    hasOddPrices?: boolean;
  }
}

const SKUS = ['kettle', 'lamp', 'chair'];
/** As dollars in a float, the first two come back a cent short. */
const ODD_PRICES = [1999, 57, 1_999_999];

type Product = { sku: string; price_cents: number };

/** Prices follow the seed, so that only reading them gets them right. */
export function products(seed: number): Product[] {
  const random = createRandom(seed, 'prices');
  return SKUS.map((sku, index) => ({
    sku,
    price_cents: 2000 * (index + 1) + 100 * randomInt(random, 20),
  }));
}

/** Those of one run. */
export function productsIn({ seed, hasOddPrices }: Scenario): Product[] {
  if (!hasOddPrices) return products(seed);
  return SKUS.map((sku, index) => ({ sku, price_cents: ODD_PRICES[index] as number }));
}

export function orderRequest(orderId: string, number: number, scenario: Scenario): OrderRequest {
  const { requests, customers = requests } = scenario;
  const sku = SKUS[scenario.hasOneProduct ? 0 : (number - 1) % SKUS.length] as string;
  const name = scenario.hasOddEmails ? "O'Customer+shop" : 'customer';
  return { orderId, sku, email: `${name}-${((number - 1) % customers) + 1}@example.com` };
}

/** One of the files in `lessons/schemas/`. */
export function shopSchema(name: string): URL {
  return new URL(`../../lessons/schemas/${name}.sql`, import.meta.url);
}

/** The usual world's one service, with the products in its tables. */
export function shopService(schema: URL): ServiceSpec {
  return { name: 'app', schema, rows: (scenario) => ({ products: productsIn(scenario) }) };
}
