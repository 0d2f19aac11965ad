// The types of `txlings/crash`. A declaration file, so that it suits any project's tsconfig.

export interface CrashTest<Providers extends ProviderMap = ProviderMap> {
  /** The service's entry file. Paths are relative to the crash test. */
  service: string;
  /** A `.sql` file, or a folder of them. */
  schema?: string;
  /** Makes the tables in an empty database. It runs once, in real time, after `schema`. */
  migrate?(url: string): unknown;
  /** The whole environment, beside `DATABASE_URL` and `PORT`. */
  env?: Record<string, string>;
  providers?: Providers;
  /** Each starts from the same rows, and is searched by itself. */
  scenarios: Record<string, (tools: ScenarioTools) => unknown>;
  /** Judged after each commit, ledger entry and response. */
  always?: Record<string, Rule<Providers>>;
  /** Must hold `withinMs` after the last fault, and from then on. */
  eventually?: Record<string, Rule<Providers>>;
  /** Built-in rules to switch off. */
  allow?: BuiltInRule[];
  /** Default: 120,000. */
  withinMs?: number;
  /** How many instances always run. Default: one, and two wherever that may matter. */
  instances?: 1 | 2;
  /** Also try faults that last ten minutes, an hour or for ever, and 40 days without power. */
  longOutages?: boolean;
}

export type BuiltInRule =
  'call-in-transaction' | 'refused-webhook' | 'silent-rollback' | 'uncaught';

export interface ScenarioTools {
  send(method: string, path: string, options?: SendOptions): Promise<Answer>;
  /** On virtual time. */
  sleep(ms: number): Promise<void>;
}

export interface SendOptions {
  json?: unknown;
  body?: string;
  headers?: Record<string, string>;
  /** 'until-answered' sends again after a 5xx or no answer. Default: 'never'. */
  resend?: 'never' | 'until-answered';
  /** Where it is sent first. Default: to each instance in turn. */
  instance?: 1 | 2;
}

export interface Answer {
  method: string;
  path: string;
  /** 0 if the connection was refused or broke. */
  status: number;
  headers: Record<string, string | string[] | undefined>;
  text: string;
  /** Undefined unless the text is JSON. */
  json: Loose;
}

/** It is broken if it throws or returns false. To return 0, null, '' or rows is a mistake. */
export type Rule<Providers extends ProviderMap = ProviderMap> = (
  state: RuleState<Providers>,
) => unknown;

export interface RuleState<Providers extends ProviderMap = ProviderMap> {
  /** Reads what is committed. Rows are as `pg` gives them. */
  sql<Row = Loose>(text: string, values?: unknown[]): Promise<Row[]>;
  /** What really happened at each provider, oldest first. */
  ledgers: { [Name in keyof Providers]: EntryOf<Providers[Name]>[] };
  /** Every response that the scenario's requests have had. */
  responses: Answer[];
  /** The name of the scenario that is running. */
  scenario: string;
}

// biome-ignore lint/suspicious/noExplicitAny: rows and JSON have no declared shape, as in pg.
type Loose = any;

declare const entry: unique symbol;

export interface Provider<Entry = Loose> {
  readonly origin: string;
  readonly [entry]?: Entry;
}

export type ProviderMap = Record<string, Provider>;

type EntryOf<Of> = Of extends Provider<infer Entry> ? Entry : never;

export interface HttpProviderOptions<Entry = Loose> {
  /** As in 'https://mail.example'. */
  origin: string;
  /** Runs when a call lands. Push onto `ledger` whatever really happens. */
  handle(request: Request, tools: { ledger: Entry[] }): Response | Promise<Response>;
  /** Replays the first response to each `Idempotency-Key`, or to the header with this name. */
  idempotencyKeys?: boolean | string;
  /** How long a healthy call takes. Default: 200; at most 10,000. */
  latencyMs?: number;
}

export interface StripeOptions {
  /** The service's endpoint for events. */
  webhook?: {
    path: string;
    secret: string;
    /** The types to send. Default: all. */
    events?: string[];
    /** With false, no run loses an event. Default: true. */
    mayBeLost?: boolean;
  };
  /** Holds the service to the `eventually` rules too, when a key is left with a 500 for good. */
  replays500?: boolean;
  /** How long a healthy call takes. Default: 200; at most 10,000. */
  latencyMs?: number;
}

export interface StripeEntry {
  type: 'charge' | 'refund';
  paymentIntent: string;
  amount: number;
  metadata: Record<string, string>;
}

export function defineCrashTest<Providers extends ProviderMap>(
  test: CrashTest<Providers>,
): CrashTest<Providers>;

/** Any HTTP API, from a handler and a ledger. */
export function httpProvider<Entry = Loose>(options: HttpProviderOptions<Entry>): Provider<Entry>;

/** Stripe's payment intents, refunds and events. docs/crash-reference.md lists where it differs. */
export function stripe(options?: StripeOptions): Provider<StripeEntry>;
